package com.acme.parcels.domain;

import org.springframework.jdbc.core.simple.JdbcClient;

/** Spring Data finds this by its name. */
class DepotQueriesImpl implements DepotQueries {
    private final JdbcClient jdbc;

    DepotQueriesImpl(JdbcClient jdbc) {
        this.jdbc = jdbc;
    }

    @Override
    public Weight totalWeight() {
        return aggregate("sum");
    }

    @Override
    public Weight heaviest() {
        return aggregate("max");
    }

    private Weight aggregate(String function) {
        String sql = "select coalesce(" + function + "(weight), 0) from parcel";
        return new Weight(jdbc.sql(sql).query(Integer.class).single());
    }
}
