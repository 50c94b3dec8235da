package com.acme.tariff;

public class Tariff {
    private final int baseCents;
    private final int centsPerKilogram;

    public Tariff(int baseCents, int centsPerKilogram) {
        this.baseCents = baseCents;
        this.centsPerKilogram = centsPerKilogram;
    }

    public int cents(int grams) {
        return baseCents + centsPerKilogram * ((grams + 999) / 1000);
    }

    public int expressCents(int grams) {
        return 2 * cents(grams);
    }

    void verify() {
        if (baseCents < 0 || centsPerKilogram <= 0) throw new IllegalStateException("the tariff makes a loss");
    }

    public void close() {
        System.out.println("tariff withdrawn");
    }
}
