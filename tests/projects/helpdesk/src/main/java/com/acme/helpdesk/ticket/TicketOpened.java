package com.acme.helpdesk.ticket;

public record TicketOpened(long id, Priority priority) {
    public boolean needsPager() {
        return priority == Priority.HIGH;
    }
}
