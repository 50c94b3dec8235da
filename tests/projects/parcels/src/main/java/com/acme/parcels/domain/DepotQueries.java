package com.acme.parcels.domain;

public interface DepotQueries {
    Weight totalWeight();

    Weight heaviest();
}
