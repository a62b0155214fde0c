package dev.oarlock.compat.oracle;

import static dev.oarlock.compat.oracle.Target.Event.DELETE;
import static dev.oarlock.compat.oracle.Target.Event.INSERT_DEFAULTS;
import static dev.oarlock.compat.oracle.Target.Event.UPDATE;
import static dev.oarlock.compat.oracle.Target.Event.UPDATE_KEY;
import static dev.oarlock.compat.oracle.Target.Trait.GENERATED_KEY;
import static dev.oarlock.compat.oracle.Target.Trait.KEYLESS;
import static dev.oarlock.compat.oracle.Target.Trait.PARTIAL;
import static dev.oarlock.compat.oracle.Target.Trait.RULED;
import static dev.oarlock.compat.oracle.Target.Trait.UNIQUE_N;
import static dev.oarlock.compat.oracle.Target.Trait.VIEW;
import static dev.oarlock.compat.oracle.Target.table;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** What {@code schema.sql} creates, written down apart from anything that Oarlock finds out. */
final class Schema {
  /** The ranks up to this one exist in every table. */
  static final int ROWS = 6;

  /** Statements and locks use the ranks up to this one. */
  static final int RANKS = 9;

  static final String TALLY = "public.tally";

  /** The tables that have locks of their own. */
  static final List<Target> TABLES =
      List.of(
          table("item"),
          table("other.item").with(UNIQUE_N),
          table("\"Order\"", Key.TEXT, "\"Key\""),
          table("line", Key.COMPOSITE, "a", "b").with(UNIQUE_N),
          table("token", Key.UUID_KEY, "id"),
          table("price", Key.NUMERIC, "id"),
          table("qty", Key.PADDED, "id"),
          table("day", Key.DATE, "id"),
          table("journal").with(KEYLESS),
          table("tally"),
          table("derived")
              .with(GENERATED_KEY)
              .on(UPDATE_KEY, "public.offshoot")
              .on(DELETE, "public.offshoot"),
          table("offshoot"),
          table("reading"),
          table("animal").over("public.animal", "public.dog"),
          table("dog"),
          table("parent")
              .on(UPDATE_KEY, "public.child")
              .on(DELETE, "public.child", "public.grandchild"),
          table("child").on(UPDATE_KEY, "public.grandchild").on(DELETE, "public.grandchild"),
          table("grandchild"),
          table("audited").on(UPDATE, TALLY).on(DELETE, TALLY),
          table("shifted"),
          table("ruled").with(RULED).on(DELETE, TALLY),
          table("stamped").on(INSERT_DEFAULTS, TALLY));

  /** All that can be written. */
  static final List<Target> TARGETS =
      Stream.concat(
              TABLES.stream(),
              Stream.of(
                  table("reading_high").over("public.reading").with(PARTIAL),
                  table("stocked", Key.INTEGER, "code").over("public.item").with(VIEW, PARTIAL),
                  table("other.stocked").over("public.item").with(VIEW, PARTIAL),
                  table("lines", Key.COMPOSITE, "a", "b").over("public.line").with(VIEW),
                  table("diverted", Key.DATE, "id")
                      .over("public.day")
                      .with(VIEW, RULED)
                      .on(DELETE, "public.qty")))
          .toList();

  /** All that can be read. */
  static final List<String> SOURCES =
      Stream.concat(TARGETS.stream().map(Target::sql), Stream.of("priced", "summary")).toList();

  private Schema() {}

  static void create(Connection connection) throws IOException, SQLException {
    try (InputStream script = Schema.class.getResourceAsStream("schema.sql");
        Statement statement = connection.createStatement()) {
      String rows = TABLES.stream().map(Schema::fill).collect(Collectors.joining());
      String sql =
          new String(script.readAllBytes(), UTF_8).replace("-- The rows go in here.", rows);
      // One at a time, since pgjdbc stops splitting a script at BEGIN ATOMIC.
      for (String part : sql.split(";\\R", 0)) {
        statement.execute(part);
      }
    }
  }

  private static String fill(Target table) {
    boolean generated = table.is(GENERATED_KEY);
    return "INSERT INTO %s (%s n, qty, note) SELECT %s i, 10 * (1 + (i * %s) %% 5), 'note ' || i %% 3 FROM generate_series(1, %s) i;\n"
        .formatted(
            table.sql(),
            generated ? "" : String.join(", ", table.keyColumns()) + ",",
            generated ? "" : String.join(", ", table.key().valuesSql("i")) + ",",
            1 + TABLES.indexOf(table) % 4,
            ROWS);
  }
}
