package dev.oarlock.internal.jdbc;

import java.sql.SQLException;
import java.sql.SQLWarning;
import java.sql.Wrapper;
import org.jspecify.annotations.Nullable;

/** What all wrappers have in common. */
final class Wrappers {
  private Wrappers() {}

  /**
   * The wrapper stands in for every interface. Only a class of the driver's gets the driver's
   * object.
   */
  static <T> T unwrap(Object wrapper, Wrapper driver, Class<T> type) throws SQLException {
    return type.isInstance(wrapper) ? type.cast(wrapper) : driver.unwrap(type);
  }

  static boolean isWrapperFor(Object wrapper, Wrapper driver, Class<?> type) throws SQLException {
    return (type != null && type.isInstance(wrapper)) || driver.isWrapperFor(type);
  }

  /** Appends one chain of warnings to another, unless it is there already. */
  static @Nullable SQLWarning chain(@Nullable SQLWarning first, @Nullable SQLWarning more) {
    if (first == null || more == null) {
      return first == null ? more : first;
    }
    for (SQLWarning link = first; link != null; link = link.getNextWarning()) {
      if (link.equals(more)) {
        return first;
      }
    }
    first.setNextWarning(more);
    return first;
  }
}
