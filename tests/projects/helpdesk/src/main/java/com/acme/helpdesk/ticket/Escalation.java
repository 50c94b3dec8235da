package com.acme.helpdesk.ticket;

import com.acme.helpdesk.config.HelpdeskProperties;
import jakarta.annotation.PreDestroy;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.springframework.context.event.EventListener;
import org.springframework.scheduling.annotation.Scheduled;
import org.springframework.stereotype.Component;

/** Pages the team about urgent tickets that have waited too long. */
@Component
public class Escalation {
    private final Map<Long, Instant> deadlines = new ConcurrentHashMap<>();
    private final CountDownLatch paged = new CountDownLatch(1);
    private final Duration patience;

    public Escalation(HelpdeskProperties properties) {
        patience = properties.getEscalation().getAfter();
    }

    @EventListener(condition = "#event.needsPager()")
    void watch(TicketOpened event) {
        deadlines.put(event.id(), Instant.now().plus(patience));
    }

    @Scheduled(fixedDelayString = "${helpdesk.escalation.period}")
    void sweep() {
        deadlines.forEach((id, deadline) -> {
            if (deadline.isBefore(Instant.now())) page(id);
        });
    }

    @PreDestroy
    void handOff() {
        System.out.println(deadlines.size() + " tickets are still watched");
    }

    public void awaitFirst() throws InterruptedException {
        if (!paged.await(5, TimeUnit.MINUTES)) throw new IllegalStateException("nobody was paged");
    }

    public void snooze(long id, Duration delay) {
        deadlines.computeIfPresent(id, (key, deadline) -> deadline.plus(delay));
    }

    private void page(long id) {
        deadlines.remove(id);
        paged.countDown();
    }
}
