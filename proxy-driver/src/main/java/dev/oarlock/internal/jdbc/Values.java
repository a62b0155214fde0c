package dev.oarlock.internal.jdbc;

import java.lang.reflect.Array;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.sql.Timestamp;
import java.sql.Types;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.OffsetDateTime;
import java.time.OffsetTime;
import java.util.Arrays;
import java.util.Calendar;
import java.util.Set;
import java.util.UUID;
import org.jspecify.annotations.Nullable;
import org.postgresql.jdbc.PgArray;
import org.postgresql.util.PGobject;

/** What can be said of the objects that an application binds. */
final class Values {
  /** A longer array or stream is not kept for a second run. */
  static final int LONGEST_KEPT = 16 << 20;

  private static final Set<Class<?>> IMMUTABLE =
      Set.of(
          String.class,
          Integer.class,
          Long.class,
          Short.class,
          Byte.class,
          Boolean.class,
          Character.class,
          Float.class,
          Double.class,
          BigDecimal.class,
          BigInteger.class,
          UUID.class,
          LocalDate.class,
          LocalTime.class,
          LocalDateTime.class,
          OffsetDateTime.class,
          OffsetTime.class);

  private Values() {}

  /** A copy that later changes do not reach, if the object is of a kind that {@link #isKept}. */
  @SuppressWarnings({"unchecked", "JavaUtilDate"}) // A copy has the class of its original.
  static <T> @Nullable T copy(@Nullable T value) {
    if (value == null || IMMUTABLE.contains(value.getClass())) {
      return value;
    }
    if (value instanceof java.util.Date date) {
      return (T) date.clone();
    }
    if (value instanceof Calendar calendar) {
      return (T) calendar.clone();
    }
    if (value instanceof PGobject object && object.getClass() == PGobject.class) {
      return (T) copyOf(object);
    }
    return value.getClass().isArray() && Array.getLength(value) <= LONGEST_KEPT
        ? (T) copyOfArray(value)
        : value;
  }

  private static Object copyOf(PGobject object) {
    try {
      return object.clone();
    } catch (CloneNotSupportedException e) {
      throw new AssertionError("PGobject is Cloneable", e);
    }
  }

  private static Object copyOfArray(Object array) {
    int length = Array.getLength(array);
    Object copy = Array.newInstance(array.getClass().getComponentType(), length);
    System.arraycopy(array, 0, copy, 0, length);
    if (copy instanceof Object[] elements) {
      Arrays.setAll(elements, i -> copy(elements[i]));
    }
    return copy;
  }

  /**
   * Whether binding the result of {@link #copy} again would send the same value as the first time.
   */
  static boolean isKept(@Nullable Object copy) {
    if (copy == null || IMMUTABLE.contains(copy.getClass()) || copy instanceof Enum<?>) {
      return true;
    }
    if (copy instanceof PgArray array) {
      // It has no text once it has been freed.
      return array.toString() != null;
    }
    if (copy.getClass().isArray()) {
      return Array.getLength(copy) <= LONGEST_KEPT
          && (!(copy instanceof Object[] elements)
              || Arrays.stream(elements).allMatch(Values::isKept));
    }
    return copy instanceof java.util.Date || copy.getClass() == PGobject.class;
  }

  /** The value if it means to the server what it means to Java, and otherwise null. */
  static @Nullable Object plain(@Nullable Object value) {
    if (value == null
        || value instanceof Integer
        || value instanceof Long
        || value instanceof String) {
      return value;
    }
    Class<?> type = value.getClass();
    return IMMUTABLE.contains(type)
            || type == Timestamp.class
            || type == java.sql.Date.class
            || type.isArray()
        ? value
        : null;
  }

  /** Whether sending the value as this type of {@link Types} leaves it as it is. */
  static boolean isNaturalFor(@Nullable Object value, int sqlType) {
    return switch (sqlType) {
      case Types.TINYINT, Types.SMALLINT -> value instanceof Short || value instanceof Byte;
      case Types.INTEGER -> value instanceof Integer || value instanceof Short;
      case Types.BIGINT -> value instanceof Long || value instanceof Integer;
      case Types.NUMERIC, Types.DECIMAL -> value instanceof BigDecimal;
      case Types.VARCHAR, Types.LONGVARCHAR -> value instanceof String;
      case Types.OTHER -> value instanceof String || value instanceof UUID;
      case Types.BOOLEAN, Types.BIT -> value instanceof Boolean;
      case Types.DATE -> value instanceof LocalDate || value instanceof java.sql.Date;
      case Types.TIMESTAMP -> value instanceof LocalDateTime || value instanceof Timestamp;
      case Types.TIMESTAMP_WITH_TIMEZONE -> value instanceof OffsetDateTime;
      case Types.BINARY, Types.VARBINARY -> value instanceof byte[];
      default -> false;
    };
  }
}
