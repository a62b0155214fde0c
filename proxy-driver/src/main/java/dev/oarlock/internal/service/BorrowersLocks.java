package dev.oarlock.internal.service;

import dev.oarlock.Locks;
import dev.oarlock.internal.error.Fault;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.sql.SQLException;
import java.util.List;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** The typed API for one borrower. Kept past the return, it must not lock for the next one. */
final class BorrowersLocks implements InvocationHandler {
  private final Locks locks;
  private final BooleanSupplier stillBorrowed;

  private BorrowersLocks(Locks locks, BooleanSupplier stillBorrowed) {
    this.locks = locks;
    this.stillBorrowed = stillBorrowed;
  }

  static Locks of(Locks locks, BooleanSupplier stillBorrowed) {
    return (Locks)
        Proxy.newProxyInstance(
            Locks.class.getClassLoader(),
            new Class<?>[] {Locks.class},
            new BorrowersLocks(locks, stillBorrowed));
  }

  @Override
  public @Nullable Object invoke(Object proxy, Method method, Object[] arguments) throws Throwable {
    if (method.getName().equals("equals")) {
      return proxy == arguments[0];
    }
    if (!stillBorrowed.getAsBoolean()
        && List.of(method.getExceptionTypes()).contains(SQLException.class)) {
      throw new SQLException(
          "Oarlock: this Locks object is of a connection that has gone back to its pool",
          Fault.BORROWER_GONE.sqlState());
    }
    try {
      Object result = method.invoke(locks, arguments);
      return result instanceof Locks derived ? of(derived, stillBorrowed) : result;
    } catch (InvocationTargetException e) {
      throw e.getTargetException();
    }
  }
}
