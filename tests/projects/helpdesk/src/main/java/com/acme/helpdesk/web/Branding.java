package com.acme.helpdesk.web;

public final class Branding {
    private Branding() {}

    public static String title(String team) {
        return "Acme " + team;
    }

    public static String footer(int year) {
        return "Acme, " + year;
    }
}
