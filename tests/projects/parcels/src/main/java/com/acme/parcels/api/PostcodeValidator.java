package com.acme.parcels.api;

import jakarta.validation.ConstraintValidator;
import jakarta.validation.ConstraintValidatorContext;

public class PostcodeValidator implements ConstraintValidator<Postcode, String> {
    private int digits;

    @Override
    public void initialize(Postcode constraint) {
        digits = constraint.digits();
    }

    @Override
    public boolean isValid(String text, ConstraintValidatorContext context) {
        return text != null && text.length() == digits && isNumeric(text);
    }

    private static boolean isNumeric(String text) {
        return text.chars().allMatch(Character::isDigit);
    }

    private static boolean isBritish(String text) {
        return text.matches("[A-Z]{1,2}\\d[A-Z\\d]? \\d[A-Z]{2}");
    }
}
