package com.acme.helpdesk.ops;

import io.micrometer.core.instrument.MeterRegistry;
import org.aspectj.lang.ProceedingJoinPoint;
import org.aspectj.lang.annotation.AfterThrowing;
import org.aspectj.lang.annotation.Around;
import org.aspectj.lang.annotation.Aspect;
import org.springframework.stereotype.Component;

@Aspect
@Component
class AuditAspect {
    private final MeterRegistry meters;

    AuditAspect(MeterRegistry meters) {
        this.meters = meters;
    }

    @Around("@annotation(audited)")
    Object audit(ProceedingJoinPoint call, Audited audited) throws Throwable {
        Object result = call.proceed();
        count(audited.value());
        return result;
    }

    @AfterThrowing("execution(* com.acme.helpdesk.ticket.TicketService.*(..))")
    void failed() {
        count("failure");
    }

    private void count(String action) {
        meters.counter("helpdesk.actions", "action", action).increment();
    }

    private String describe(ProceedingJoinPoint call) {
        return call.getSignature().toShortString();
    }
}
