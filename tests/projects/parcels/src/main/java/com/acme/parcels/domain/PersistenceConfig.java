package com.acme.parcels.domain;

import java.util.List;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.convert.converter.Converter;
import org.springframework.data.convert.ReadingConverter;
import org.springframework.data.convert.WritingConverter;
import org.springframework.data.jdbc.repository.config.AbstractJdbcConfiguration;
import org.springframework.data.relational.core.mapping.event.BeforeConvertCallback;
import org.springframework.transaction.event.TransactionalEventListener;

@Configuration
class PersistenceConfig extends AbstractJdbcConfiguration {
    @Override
    protected List<?> userConverters() {
        return List.of(new ToGrams(), new FromGrams());
    }

    @Bean
    BeforeConvertCallback<Parcel> labeller() {
        return parcel -> {
            if (parcel.code() == null) parcel.label();
            return parcel;
        };
    }

    @TransactionalEventListener(fallbackExecution = true)
    void announce(Parcel.Booked event) {
        System.out.println("booked for " + event.postcode());
    }

    @WritingConverter
    static class ToGrams implements Converter<Weight, Integer> {
        @Override
        public Integer convert(Weight weight) {
            return weight.grams();
        }
    }

    @ReadingConverter
    static class FromGrams implements Converter<Integer, Weight> {
        @Override
        public Weight convert(Integer grams) {
            return new Weight(grams);
        }
    }
}
