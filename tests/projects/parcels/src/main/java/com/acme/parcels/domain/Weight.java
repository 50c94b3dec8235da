package com.acme.parcels.domain;

import com.fasterxml.jackson.annotation.JsonCreator;
import com.fasterxml.jackson.annotation.JsonValue;
import java.math.BigDecimal;

public record Weight(int grams) {
    @JsonCreator(mode = JsonCreator.Mode.DELEGATING)
    public static Weight parse(String text) {
        return new Weight(kilograms(text).movePointRight(3).intValueExact());
    }

    public static Weight ofPounds(double pounds) {
        return new Weight((int) Math.round(pounds * 453.592));
    }

    @JsonValue
    public String format() {
        return BigDecimal.valueOf(grams, 3) + " kg";
    }

    public Weight plus(Weight other) {
        return new Weight(grams + other.grams);
    }

    private static BigDecimal kilograms(String text) {
        return new BigDecimal(text.replace("kg", "").strip());
    }
}
