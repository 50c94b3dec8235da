package com.acme.parcels;

import java.io.IOException;
import java.io.InputStream;
import java.net.HttpURLConnection;
import java.net.Proxy;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;

/** Sends a few requests to itself on the loopback address, and ends. */
@SpringBootApplication
public class ParcelsApplication {
    public static void main(String[] args) throws IOException {
        try (var context = SpringApplication.run(ParcelsApplication.class, args)) {
            String base = "http://127.0.0.1:" + context.getEnvironment().getProperty("local.server.port");
            send(base + "/parcels", "{\"postcode\": \"10115\", \"weight\": \"1.5 kg\"}", 201);
            send(base + "/parcels", "{\"postcode\": \"none\", \"weight\": \"40 kg\"}", 400);
            send(base + "/parcels?postcode=10115", null, 200);
            send(base + "/depot/load", null, 200);
        }
    }

    private static void send(String url, String json, int expected) throws IOException {
        var connection = (HttpURLConnection) URI.create(url).toURL().openConnection(Proxy.NO_PROXY);
        if (json != null) {
            connection.setDoOutput(true);
            connection.setRequestProperty("Content-Type", "application/json");
            connection.getOutputStream().write(json.getBytes(StandardCharsets.UTF_8));
        }
        int status = connection.getResponseCode();
        if (status != expected) throw new IllegalStateException(url + " answered " + status);
        try (InputStream body = status < 400 ? connection.getInputStream() : connection.getErrorStream()) {
            System.out.println(status + " " + new String(body.readAllBytes(), StandardCharsets.UTF_8));
        }
    }
}
