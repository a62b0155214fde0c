package dev.oarlock.compat.differential;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayInputStream;
import java.io.InputStream;
import java.io.Reader;
import java.io.StringReader;
import java.math.BigDecimal;
import java.sql.Array;
import java.sql.Date;
import java.sql.JDBCType;
import java.sql.SQLType;
import java.sql.Savepoint;
import java.sql.Time;
import java.sql.Timestamp;
import java.sql.Types;
import java.time.LocalDate;
import java.util.Calendar;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TimeZone;
import java.util.UUID;

/**
 * Random arguments by type. Each is a {@link Call}, since a stream or array serves one run only.
 */
final class Samples {
  private static final List<Class<?>> OBJECTS =
      List.of(
          int.class,
          long.class,
          double.class,
          String.class,
          BigDecimal.class,
          byte[].class,
          Timestamp.class,
          LocalDate.class,
          UUID.class,
          Array.class,
          InputStream.class,
          int[].class);

  private final Random random;

  Samples(Random random) {
    this.random = random;
  }

  @SafeVarargs
  final <T> T oneOf(T... choices) {
    return choices[random.nextInt(choices.length)];
  }

  <T> T oneIn(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }

  static Call constant(Object value) {
    return new Call(value instanceof String ? "\"" + value + "\"" : "" + value, a -> value);
  }

  Call sqlType() {
    return constant(oneOf(Types.INTEGER, Types.VARCHAR, Types.NUMERIC, Types.OTHER, Types.BINARY));
  }

  Call of(Class<?> type) {
    if (!type.isPrimitive() && random.nextInt(12) == 0) {
      return constant(null);
    }
    if (type == Object.class) {
      return of(oneIn(OBJECTS));
    }
    int n = oneOf(-1, 0, 1, 1, 1, 2, 2, 2, 3, 3, 4, 7);
    String text = oneOf("1", "2", "id", "name", "shelf", "it's", "", "größer?");
    if (type == InputStream.class) {
      return new Call("stream " + text, a -> new ByteArrayInputStream(text.getBytes(UTF_8)));
    } else if (type == Reader.class) {
      return new Call("reader " + text, a -> new StringReader(text));
    } else if (type == byte[].class) {
      return new Call("bytes " + text, a -> text.getBytes(UTF_8));
    } else if (type == int[].class) {
      return new Call("int[] " + n, a -> new int[] {n});
    } else if (type == String[].class || type == Object[].class) {
      return new Call("String[] " + text, a -> new String[] {text});
    } else if (type == Array.class) {
      return new Call("array " + n, a -> a.connection.createArrayOf("int4", new Integer[] {n, 5}));
    } else if (type == Calendar.class) {
      return new Call("Tokyo", a -> Calendar.getInstance(TimeZone.getTimeZone("Asia/Tokyo")));
    } else if (type == Savepoint.class) {
      return oneOf(
          new Call("savepoint", a -> a.savepoint),
          new Call("earlierSavepoint", a -> a.earlierSavepoint));
    }
    return constant(value(type, n, text));
  }

  private Object value(Class<?> type, int n, String text) {
    return Map.<Class<?>, Object>ofEntries(
            Map.entry(boolean.class, random.nextBoolean()),
            Map.entry(byte.class, (byte) n),
            Map.entry(short.class, (short) n),
            Map.entry(int.class, n),
            Map.entry(long.class, (long) n),
            Map.entry(float.class, n / 2f),
            Map.entry(double.class, n / 2d),
            Map.entry(String.class, text),
            Map.entry(BigDecimal.class, BigDecimal.valueOf(5L * n, 1)),
            Map.entry(Date.class, Date.valueOf("2020-02-29")),
            Map.entry(Time.class, Time.valueOf("12:30:00")),
            Map.entry(Timestamp.class, Timestamp.valueOf("2020-02-29 12:30:00.25")),
            Map.entry(LocalDate.class, LocalDate.of(2020, 2, 29)),
            Map.entry(UUID.class, new UUID(n, n)),
            Map.entry(SQLType.class, oneOf(JDBCType.INTEGER, JDBCType.VARCHAR)),
            Map.entry(Map.class, Map.of()),
            Map.entry(Class.class, oneOf(String.class, Integer.class, Array.class)))
        .get(type);
  }
}
