package com.acme.helpdesk;

import com.acme.helpdesk.ticket.Escalation;
import java.io.IOException;
import java.io.InputStream;
import java.net.HttpURLConnection;
import java.net.Proxy;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.boot.context.properties.ConfigurationPropertiesScan;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.http.HttpHeaders;
import org.springframework.scheduling.annotation.EnableScheduling;

/** Sends a few requests to itself on the loopback address, and ends. */
@SpringBootApplication
@ConfigurationPropertiesScan
@EnableCaching
@EnableScheduling
public class HelpdeskApplication {
    public static void main(String[] args) throws Exception {
        try (var context = SpringApplication.run(HelpdeskApplication.class, args)) {
            String base = "http://127.0.0.1:" + context.getEnvironment().getProperty("local.server.port");
            send("ann", "POST", base + "/tickets?subject=The+printer+is+on+fire&priority=p1", 200);
            send("ann", "GET", base + "/tickets/1", 200);
            send("ann", "GET", base + "/tickets/9", 404);
            send("ann", "GET", base + "/board", 200);
            context.getBean(Escalation.class).awaitFirst();
            send("bob", "POST", base + "/tickets/1/close", 403);
            send("ann", "POST", base + "/tickets/1/close", 200);
            send("ann", "GET", base + "/actuator/health", 200);
            send("ann", "GET", base + "/actuator/backlog", 200);
        }
    }

    private static void send(String user, String method, String url, int expected) throws IOException {
        var connection = (HttpURLConnection) URI.create(url).toURL().openConnection(Proxy.NO_PROXY);
        connection.setRequestMethod(method);
        connection.setRequestProperty("Authorization", "Basic " + HttpHeaders.encodeBasicAuth(user, "demo", null));
        int status = connection.getResponseCode();
        if (status != expected) throw new IllegalStateException(url + " answered " + status);
        try (InputStream body = status < 400 ? connection.getInputStream() : connection.getErrorStream()) {
            System.out.println(status + " " + new String(body.readAllBytes(), StandardCharsets.UTF_8));
        }
    }
}
