package com.acme.tariff;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

class TariffTest {
    private final Tariff tariff = new Tariff(100, 10);

    static Stream<Arguments> prices() {
        return Stream.of(Arguments.of(1, 110), Arguments.of(1000, 110), Arguments.of(1001, 120));
    }

    @ParameterizedTest
    @MethodSource("prices")
    void chargesEachStartedKilogram(int grams, int cents) {
        assertEquals(cents, tariff.cents(grams));
    }

    @Test
    void chargesDoubleForExpress() {
        assertEquals(220, tariff.expressCents(1));
    }
}
