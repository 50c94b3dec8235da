package com.acme.helpdesk.ops;

import com.acme.helpdesk.ticket.TicketRepository;
import org.springframework.boot.actuate.endpoint.annotation.Endpoint;
import org.springframework.boot.actuate.endpoint.annotation.ReadOperation;
import org.springframework.boot.actuate.health.Health;
import org.springframework.boot.actuate.health.HealthIndicator;
import org.springframework.stereotype.Component;

@Component
@Endpoint(id = "backlog")
public class Backlog implements HealthIndicator {
    private static final int CAPACITY = 100;

    private final TicketRepository tickets;

    public Backlog(TicketRepository tickets) {
        this.tickets = tickets;
    }

    @Override
    public Health health() {
        return (tickets.countOpen() < CAPACITY ? Health.up() : Health.outOfService()).build();
    }

    @ReadOperation
    public Report report() {
        return new Report(tickets.countOpen());
    }

    public record Report(int open) {
        public int getSpare() {
            return CAPACITY - open;
        }
    }
}
