package com.acme.parcels.api;

import com.acme.parcels.domain.ParcelRepository;
import java.util.Map;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.web.reactive.function.server.RouterFunction;
import org.springframework.web.reactive.function.server.RouterFunctions;
import org.springframework.web.reactive.function.server.ServerRequest;
import org.springframework.web.reactive.function.server.ServerResponse;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

@Configuration(proxyBeanMethods = false)
class DepotRoutes {
    private final ParcelRepository parcels;

    DepotRoutes(ParcelRepository parcels) {
        this.parcels = parcels;
    }

    @Bean
    RouterFunction<ServerResponse> depot() {
        return RouterFunctions.route().GET("/depot/load", this::load).build();
    }

    Mono<ServerResponse> load(ServerRequest request) {
        return Mono.fromCallable(() -> Map.of("parcels", parcels.countWaiting(), "weight", parcels.totalWeight()))
                .subscribeOn(Schedulers.boundedElastic())
                .flatMap(ServerResponse.ok()::bodyValue);
    }

    Mono<ServerResponse> openingHours(ServerRequest request) {
        return ServerResponse.ok().bodyValue("8 to 18");
    }
}
