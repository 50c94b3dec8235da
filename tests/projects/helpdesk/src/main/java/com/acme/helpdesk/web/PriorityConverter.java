package com.acme.helpdesk.web;

import com.acme.helpdesk.ticket.Priority;
import org.springframework.core.convert.converter.Converter;
import org.springframework.stereotype.Component;

@Component
class PriorityConverter implements Converter<String, Priority> {
    @Override
    public Priority convert(String code) {
        return Priority.ofCode(code);
    }
}
