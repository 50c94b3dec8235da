package com.acme.parcels.domain;

import org.springframework.data.annotation.Id;
import org.springframework.data.annotation.PersistenceCreator;
import org.springframework.data.domain.AbstractAggregateRoot;

public class Parcel extends AbstractAggregateRoot<Parcel> {
    public enum Status { BOOKED, DELIVERED, RETURNED }

    public record Booked(String postcode) {}

    @Id
    private Long id;
    private String code;
    private final String postcode;
    private final Weight weight;
    private Status status;

    @PersistenceCreator
    Parcel(String postcode, Weight weight, Status status) {
        this.postcode = postcode;
        this.weight = weight;
        this.status = status;
    }

    public static Parcel book(String postcode, Weight weight) {
        return new Parcel(postcode, weight, Status.BOOKED).andEvent(new Booked(postcode));
    }

    public String code() {
        return code;
    }

    public Weight weight() {
        return weight;
    }

    public void sendBack() {
        requireUndelivered();
        status = Status.RETURNED;
    }

    void label() {
        code = TrackingCodes.next(postcode);
    }

    private void requireUndelivered() {
        if (status == Status.DELIVERED) throw new IllegalStateException(code + " was delivered");
    }
}
