package shop.core;

public interface Tax {
    int on(int price);
}
