package app;

class Team {}
