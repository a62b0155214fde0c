package dev.oarlock.internal.connect;

import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import org.jspecify.annotations.Nullable;

/** Dynamic proxies that are equal only to themselves, and let exceptions through as they are. */
public final class Proxies {
  private Proxies() {}

  /** The first type's class loader must see them all. */
  public static Object of(InvocationHandler handler, Class<?>... types) {
    return Proxy.newProxyInstance(
        types[0].getClassLoader(),
        types,
        (proxy, method, arguments) ->
            switch (method.getName()) {
              case "equals" -> proxy == arguments[0];
              case "hashCode" -> System.identityHashCode(proxy);
              default -> handler.invoke(proxy, method, arguments);
            });
  }

  public static @Nullable Object forward(Object target, Method method, Object[] arguments)
      throws Throwable {
    try {
      return method.invoke(target, arguments);
    } catch (InvocationTargetException e) {
      throw e.getTargetException();
    }
  }
}
