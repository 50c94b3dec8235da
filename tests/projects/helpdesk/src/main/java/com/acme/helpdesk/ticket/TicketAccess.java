package com.acme.helpdesk.ticket;

import org.springframework.security.core.Authentication;
import org.springframework.stereotype.Component;

@Component
public class TicketAccess {
    private final TicketRepository tickets;

    public TicketAccess(TicketRepository tickets) {
        this.tickets = tickets;
    }

    public boolean mayClose(long id, Authentication user) {
        return isReporter(id, user.getName());
    }

    public boolean mayDelete(long id, Authentication user) {
        return user.getAuthorities().stream().anyMatch(role -> role.getAuthority().equals("ROLE_ADMIN"));
    }

    private boolean isReporter(long id, String name) {
        return tickets.findById(id).filter(ticket -> ticket.getReporter().equals(name)).isPresent();
    }
}
