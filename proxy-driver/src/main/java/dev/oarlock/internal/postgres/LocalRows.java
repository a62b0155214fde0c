package dev.oarlock.internal.postgres;

import java.nio.charset.StandardCharsets;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Builds a result that never saw the server, and yet is one of the driver's own in every way. */
public final class LocalRows {
  private static final DateTimeFormatter TIMESTAMP =
      DateTimeFormatter.ofPattern("uuuu-MM-dd HH:mm:ss.SSS'+00'", Locale.ROOT)
          .withZone(ZoneOffset.UTC);

  private static final int BOOL = 16;
  private static final int INT8 = 20;
  private static final int INT4 = 23;
  private static final int TEXT = 25;
  private static final int INT4_ARRAY = 1007;
  private static final int TIMESTAMPTZ = 1184;

  /** A column, and the oid of its type. */
  public record Column(String name, int type) {}

  private final List<Column> columns = new ArrayList<>();
  private final List<byte[][]> rows = new ArrayList<>();

  public LocalRows text(String... names) {
    Arrays.stream(names).forEach(name -> columns.add(new Column(name, TEXT)));
    return this;
  }

  public LocalRows integer(String name) {
    columns.add(new Column(name, INT4));
    return this;
  }

  public LocalRows bigint(String... names) {
    Arrays.stream(names).forEach(name -> columns.add(new Column(name, INT8)));
    return this;
  }

  public LocalRows integers(String name) {
    columns.add(new Column(name, INT4_ARRAY));
    return this;
  }

  public LocalRows flag(String name) {
    columns.add(new Column(name, BOOL));
    return this;
  }

  public LocalRows instant(String name) {
    columns.add(new Column(name, TIMESTAMPTZ));
    return this;
  }

  /** Adds a row, with a value or null for each column. */
  public LocalRows add(@Nullable Object... values) {
    byte[][] encoded = new byte[values.length][];
    for (int i = 0; i < values.length; i++) {
      Object value = values[i];
      if (value != null) {
        encoded[i] = asServerText(value).getBytes(StandardCharsets.UTF_8);
      }
    }
    rows.add(encoded);
    return this;
  }

  private static String asServerText(Object value) {
    if (value instanceof Boolean flag) {
      return flag ? "t" : "f";
    }
    if (value instanceof List<?> list) {
      return list.stream().map(String::valueOf).collect(Collectors.joining(",", "{", "}"));
    }
    return value instanceof Instant instant ? TIMESTAMP.format(instant) : value.toString();
  }

  /** The result has a statement of its own, which holds nothing that needs closing. */
  public ResultSet build(Backend backend) throws SQLException {
    return backend.resultOf(columns, rows);
  }
}
