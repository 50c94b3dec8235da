package com.acme.tariff;

import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.context.properties.ConfigurationProperties;
import org.springframework.boot.context.properties.EnableConfigurationProperties;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Condition;
import org.springframework.context.annotation.ConditionContext;
import org.springframework.context.annotation.Conditional;
import org.springframework.core.type.AnnotatedTypeMetadata;

/** This package lies outside the component scan. */
@AutoConfiguration
@Conditional(TariffAutoConfiguration.HasPrices.class)
@EnableConfigurationProperties(TariffAutoConfiguration.Prices.class)
public class TariffAutoConfiguration {
    @ConfigurationProperties("tariff")
    record Prices(int baseCents, int centsPerKilogram) {}

    @Bean(initMethod = "verify")
    @ConditionalOnMissingBean
    Tariff tariff(Prices prices) {
        return new Tariff(prices.baseCents(), prices.centsPerKilogram());
    }

    static class HasPrices implements Condition {
        @Override
        public boolean matches(ConditionContext context, AnnotatedTypeMetadata metadata) {
            return context.getEnvironment().containsProperty("tariff.base-cents");
        }
    }
}
