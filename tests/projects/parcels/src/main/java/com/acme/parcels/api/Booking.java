package com.acme.parcels.api;

import com.acme.parcels.domain.Weight;
import jakarta.validation.constraints.AssertTrue;
import jakarta.validation.constraints.NotNull;

public record Booking(@Postcode String postcode, @NotNull Weight weight) {
    @AssertTrue(message = "one person must be able to lift it")
    boolean isLiftable() {
        return weight == null || weight.grams() <= 31_500;
    }

    public Booking redirectedTo(String other) {
        return new Booking(other, weight);
    }
}
