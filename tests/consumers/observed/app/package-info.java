@lib.Owner(Team.class)
package app;
