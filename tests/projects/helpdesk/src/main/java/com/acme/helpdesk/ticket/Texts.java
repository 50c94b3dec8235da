package com.acme.helpdesk.ticket;

import java.util.Locale;

final class Texts {
    private Texts() {}

    static String abbreviate(String text, int length) {
        return text.length() <= length ? text : text.substring(0, length) + "...";
    }

    static String normalize(String text) {
        return text.strip().toLowerCase(Locale.ROOT);
    }
}
