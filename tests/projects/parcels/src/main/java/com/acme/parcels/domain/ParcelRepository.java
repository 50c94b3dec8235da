package com.acme.parcels.domain;

import java.util.List;
import org.springframework.data.jdbc.repository.query.Modifying;
import org.springframework.data.jdbc.repository.query.Query;
import org.springframework.data.repository.ListCrudRepository;

public interface ParcelRepository extends ListCrudRepository<Parcel, Long>, DepotQueries {
    List<Parcel> findByPostcode(String postcode);

    List<Parcel> findByStatusOrderByCode(Parcel.Status status);

    @Query("select count(*) from parcel where status = 'BOOKED'")
    int countWaiting();

    @Modifying
    @Query("delete from parcel where status = 'DELIVERED'")
    int purgeDelivered();
}
