package com.acme.helpdesk.ticket;

public class Ticket {
    private long id;
    private String subject;
    private String reporter;
    private Priority priority;

    public long getId() {
        return id;
    }

    public void setId(long id) {
        this.id = id;
    }

    public String getSubject() {
        return subject;
    }

    public void setSubject(String subject) {
        this.subject = subject;
    }

    public String getReporter() {
        return reporter;
    }

    public void setReporter(String reporter) {
        this.reporter = reporter;
    }

    public Priority getPriority() {
        return priority;
    }

    public void setPriority(Priority priority) {
        this.priority = priority;
    }

    public String getReference() {
        return "HD-" + padded(id);
    }

    public boolean isUrgent() {
        return priority == Priority.HIGH;
    }

    public String excerpt(int length) {
        return Texts.abbreviate(subject, length);
    }

    public boolean duplicates(Ticket other) {
        return Texts.normalize(subject).equals(Texts.normalize(other.subject));
    }

    private static String padded(long number) {
        return String.format("%05d", number);
    }
}
