package com.acme.tariff;

public class FlatTariff extends Tariff {
    public FlatTariff() {
        super(0, 1);
    }

    @Override
    public int cents(int grams) {
        return 499;
    }
}
