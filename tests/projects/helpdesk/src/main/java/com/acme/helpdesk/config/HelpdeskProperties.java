package com.acme.helpdesk.config;

import java.time.Duration;
import org.springframework.boot.context.properties.ConfigurationProperties;

@ConfigurationProperties("helpdesk")
public class HelpdeskProperties {
    private String team;
    private final Timing escalation = new Timing();

    public String getTeam() {
        return team;
    }

    public void setTeam(String team) {
        this.team = team;
    }

    public Timing getEscalation() {
        return escalation;
    }

    public String signature(String agent) {
        return agent + ", " + team;
    }

    public static class Timing {
        private Duration after = Duration.ofHours(4);

        public Duration getAfter() {
            return after;
        }

        public void setAfter(Duration after) {
            this.after = after;
        }
    }
}
