package com.acme.parcels.domain;

import java.util.concurrent.atomic.AtomicInteger;

final class TrackingCodes {
    private static final AtomicInteger SERIAL = new AtomicInteger();

    private TrackingCodes() {}

    static String next(String postcode) {
        String digits = postcode + SERIAL.incrementAndGet();
        return "P" + digits + checkDigit(digits);
    }

    static boolean isGenuine(String code) {
        int last = code.length() - 1;
        return checkDigit(code.substring(1, last)) == code.charAt(last) - '0';
    }

    private static int checkDigit(String digits) {
        return digits.chars().map(digit -> digit - '0').sum() % 10;
    }
}
