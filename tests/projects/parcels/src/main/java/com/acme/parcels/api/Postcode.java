package com.acme.parcels.api;

import jakarta.validation.Constraint;
import jakarta.validation.Payload;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

@Constraint(validatedBy = PostcodeValidator.class)
@Retention(RetentionPolicy.RUNTIME)
@Target({ElementType.FIELD, ElementType.PARAMETER})
public @interface Postcode {
    int digits() default 5;

    String message() default "must have {digits} digits";

    Class<?>[] groups() default {};

    Class<? extends Payload>[] payload() default {};
}
