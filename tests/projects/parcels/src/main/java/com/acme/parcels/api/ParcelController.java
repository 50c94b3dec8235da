package com.acme.parcels.api;

import com.acme.parcels.domain.Parcel;
import com.acme.parcels.domain.ParcelRepository;
import com.acme.parcels.domain.Weight;
import com.acme.tariff.Tariff;
import jakarta.validation.Valid;
import java.util.List;
import org.springframework.http.HttpStatus;
import org.springframework.validation.FieldError;
import org.springframework.web.bind.annotation.ExceptionHandler;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestBody;
import org.springframework.web.bind.annotation.RequestMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.ResponseStatus;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.bind.support.WebExchangeBindException;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

@RestController
@RequestMapping("/parcels")
class ParcelController {
    record Receipt(String code, Weight weight, int cents) {}

    private final ParcelRepository parcels;
    private final Tariff tariff;

    ParcelController(ParcelRepository parcels, Tariff tariff) {
        this.parcels = parcels;
        this.tariff = tariff;
    }

    @PostMapping
    @ResponseStatus(HttpStatus.CREATED)
    Mono<Receipt> book(@Valid @RequestBody Mono<Booking> request) {
        return request.publishOn(Schedulers.boundedElastic())
                .map(booking -> parcels.save(Parcel.book(booking.postcode(), booking.weight())))
                .map(this::receipt);
    }

    @GetMapping
    Flux<Receipt> list(@RequestParam String postcode) {
        return Flux.defer(() -> Flux.fromIterable(parcels.findByPostcode(postcode)))
                .subscribeOn(Schedulers.boundedElastic())
                .map(this::receipt);
    }

    @ExceptionHandler
    @ResponseStatus(HttpStatus.BAD_REQUEST)
    List<String> rejected(WebExchangeBindException failure) {
        return failure.getFieldErrors().stream().map(ParcelController::explain).sorted().toList();
    }

    private Receipt receipt(Parcel parcel) {
        return new Receipt(parcel.code(), parcel.weight(), tariff.cents(parcel.weight().grams()));
    }

    private static String explain(FieldError error) {
        return error.getField() + ": " + error.getDefaultMessage();
    }
}
