package shop.core;

import java.util.ServiceLoader;
import org.apache.commons.codec.digest.DigestUtils;
import org.slf4j.LoggerFactory;

public class Prices {
    public static int gross(int price) {
        LoggerFactory.getLogger(Prices.class).info("pricing {}", price);
        return price + ServiceLoader.load(Tax.class).iterator().next().on(price);
    }

    public static String voucher(String customer) { return DigestUtils.sha256Hex(customer); }
}
