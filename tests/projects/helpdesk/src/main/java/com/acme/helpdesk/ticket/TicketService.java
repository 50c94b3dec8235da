package com.acme.helpdesk.ticket;

import com.acme.helpdesk.ops.Audited;
import java.util.List;
import org.springframework.cache.annotation.CacheEvict;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.context.ApplicationEventPublisher;
import org.springframework.security.access.prepost.PreAuthorize;
import org.springframework.stereotype.Service;
import org.springframework.transaction.annotation.Transactional;

@Service
public class TicketService {
    private final TicketRepository tickets;
    private final ApplicationEventPublisher events;

    public TicketService(TicketRepository tickets, ApplicationEventPublisher events) {
        this.tickets = tickets;
        this.events = events;
    }

    @Audited("open")
    @Transactional
    public long open(String subject, String reporter, Priority priority) {
        long id = tickets.insert(subject, reporter, priority);
        events.publishEvent(new TicketOpened(id, priority));
        return id;
    }

    @Cacheable(cacheNames = "tickets", key = "#root.target.cacheKey(#id)")
    public Ticket find(long id) {
        return tickets.findById(id).orElseThrow();
    }

    public List<Ticket> backlog() {
        return tickets.findOpen();
    }

    @Audited("close")
    @PreAuthorize("@ticketAccess.mayClose(#id, authentication)")
    @CacheEvict(cacheNames = "tickets", key = "#root.target.cacheKey(#id)")
    public void close(long id) {
        tickets.close(id);
    }

    @Transactional
    public void handOver(long id, String reporter) {
        requireName(reporter);
        tickets.reassign(id, reporter);
    }

    public String cacheKey(long id) {
        return "ticket:" + id;
    }

    private void requireName(String name) {
        if (name.isBlank()) throw new IllegalArgumentException("no name");
    }
}
