package com.acme.helpdesk.ticket;

import java.util.Locale;

public enum Priority {
    HIGH, NORMAL, LOW;

    public String cssClass() {
        return "priority-" + name().toLowerCase(Locale.ROOT);
    }

    public static Priority ofCode(String code) {
        return values()[Integer.parseInt(code.substring(1)) - 1];
    }

    public Priority lowered() {
        return this == HIGH ? NORMAL : LOW;
    }
}
