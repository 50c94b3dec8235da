package lib;

import java.lang.annotation.*;

@Retention(RetentionPolicy.RUNTIME)
public @interface Owner {
    @interface Note { String value(); }

    Class<?> value();
    Note note() default @Note("none");
}
