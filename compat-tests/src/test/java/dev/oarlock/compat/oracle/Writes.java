package dev.oarlock.compat.oracle;

import static dev.oarlock.compat.oracle.Target.Trait.GENERATED_KEY;
import static dev.oarlock.compat.oracle.Target.Trait.KEYLESS;
import static dev.oarlock.compat.oracle.Target.Trait.RULED;
import static dev.oarlock.compat.oracle.Target.Trait.UNIQUE_N;
import static dev.oarlock.compat.oracle.Target.Trait.VIEW;

import dev.oarlock.compat.oracle.Target.Event;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** The grammar of INSERT, UPDATE, DELETE and MERGE. */
final class Writes {
  /** A target as it stands in one statement. */
  private record Aimed(String sql, String row) {}

  private final Draft d;
  private final Expressions e;

  Writes(Draft draft, Expressions expressions) {
    this.d = draft;
    this.e = expressions;
  }

  String any(Target target) {
    return d.either(() -> update(target), () -> delete(target), () -> insert(target));
  }

  private Aimed aim(Target target, String prefix) {
    String name = prefix + d.spell(target.sql());
    if (d.oneIn(2)) {
      return new Aimed(name, target.bareName() + ".");
    }
    String alias = d.alias();
    return new Aimed(name + " AS " + alias, alias + ".");
  }

  private String only(Target target) {
    return target.sql().equals("reading") ? "" : d.maybe(8, () -> "ONLY ");
  }

  String update(Target target) {
    Aimed aimed = aim(target, only(target));
    return "UPDATE "
        + aimed.sql
        + " SET "
        + assignments(target, aimed.row)
        + rowsOf(target, aimed, " FROM ");
  }

  String delete(Target target) {
    d.fires(target, Event.DELETE);
    Aimed aimed = aim(target, only(target));
    return "DELETE FROM " + aimed.sql + rowsOf(target, aimed, " USING ");
  }

  private String rowsOf(Target target, Aimed aimed, String joinKeyword) {
    if (d.oneIn(25)) {
      return "";
    } else if (!d.oneIn(4)) {
      return " WHERE " + e.where(target, d.oneIn(2) ? "" : aimed.row);
    }
    Expressions.From from = e.from();
    String rows =
        joinKeyword
            + from.sql()
            + " WHERE "
            + aimed.row
            + "n = "
            + from.row()
            + "n"
            + d.either(
                () -> "",
                () -> " AND " + e.condition(from.row()),
                () -> " AND (" + e.where(target, aimed.row) + ")");
    if (rows.contains("random()")) {
      d.mayWait(Sample.Cause.NO_PLACE_FOR_A_GUARD, target.tables());
    }
    return rows;
  }

  String assignments(Target target, String row) {
    d.fires(target, Event.UPDATE);
    if (!d.oneIn(6)) {
      return d.oneIn(5) ? "(note, qty) = ('set', " + e.amount(row) + ")" : "qty = " + e.amount(row);
    }
    d.fires(target, Event.UPDATE_KEY);
    d.unmark(Sample.Trait.ROW_BY_ROW);
    if (target.is(GENERATED_KEY)) {
      return "n = " + row + "n + " + Schema.ROWS;
    }
    List<String> values =
        d.oneIn(3) ? d.key(target, newRank()) : target.key().valuesSql(row + "n + " + Schema.ROWS);
    return IntStream.range(0, values.size())
        .mapToObj(i -> target.keyColumns().get(i) + " = " + values.get(i))
        .collect(Collectors.joining(", "));
  }

  private int newRank() {
    return d.oneIn(10) ? d.upTo(Schema.ROWS) : Schema.ROWS + d.upTo(Schema.RANKS - Schema.ROWS);
  }

  String insert(Target target) {
    boolean upsert = !target.is(RULED) && !target.is(KEYLESS) && d.oneIn(2);
    Aimed aimed = aim(target, "");
    boolean withNote = !d.oneIn(3);
    String source;
    if (d.oneIn(3)) {
      String rank = "s.n + " + (upsert ? d.upTo(Schema.ROWS) : Schema.ROWS);
      source =
          "SELECT %s FROM (%s) s WHERE true"
              .formatted(
                  fields(target, target.key().valuesSql(rank), rank, withNote),
                  e.query("DISTINCT %sn"));
    } else {
      int first = upsert ? d.upTo(Schema.RANKS) : newRank();
      source =
          IntStream.range(first, first + (d.oneIn(2) ? 1 : d.upTo(3)))
              .mapToObj(
                  rank ->
                      "("
                          + fields(
                              target,
                              d.key(target, rank),
                              d.number(upsert && d.oneIn(4) ? 10 - rank : rank),
                              withNote)
                          + ")")
              .collect(Collectors.joining(", ", "VALUES ", ""));
    }
    boolean positional = withNote && !target.is(GENERATED_KEY) && d.oneIn(3);
    if (positional && source.startsWith("SELECT")) {
      // How many columns the query gives is not known, so any default may be called.
      d.fires(target, Event.INSERT_DEFAULTS);
    }
    return "INSERT INTO "
        + aimed.sql
        + (positional ? " " : columns(target, withNote))
        + source
        + (upsert ? onConflict(target, aimed.row) : "");
  }

  private String columns(Target target, boolean withNote) {
    String key = target.is(GENERATED_KEY) ? "" : String.join(", ", target.keyColumns()) + ", ";
    return " (" + key + (withNote ? "n, qty, note) " : "n, qty) ");
  }

  private String fields(Target target, List<String> key, String n, boolean withNote) {
    List<String> fields = new ArrayList<>(target.is(GENERATED_KEY) ? List.of() : key);
    fields.add(n);
    fields.add(d.oneIn(10) ? e.scalar() : d.number(d.upTo(99)));
    if (withNote) {
      fields.add("'new'");
    } else {
      d.fires(target, Event.INSERT_DEFAULTS);
    }
    return String.join(", ", fields);
  }

  private String onConflict(Target target, String row) {
    String index = target.is(UNIQUE_N) && d.oneIn(2) ? "n" : String.join(", ", target.keyColumns());
    if (d.oneIn(3)) {
      return " ON CONFLICT " + d.pick("", "(" + index + ") ") + "DO NOTHING";
    }
    d.fires(target, Event.UPDATE);
    return " ON CONFLICT ("
        + index
        + ") DO UPDATE SET "
        + (d.oneIn(2) ? "qty = excluded.qty" : assignments(target, row))
        + d.maybe(3, () -> " WHERE " + e.condition(row));
  }

  String merge() {
    Target target = d.target(t -> !t.is(RULED) && !t.is(VIEW));
    Aimed aimed = aim(target, "");
    String source = "(" + e.query("DISTINCT %sn + " + (d.upTo(4) - 1) + " AS n") + ") s";
    List<String> arms = new ArrayList<>();
    if (d.oneIn(3)) {
      d.fires(target, Event.DELETE);
      arms.add("WHEN MATCHED AND " + e.condition(aimed.row) + " THEN DELETE");
    }
    if (d.oneIn(5)) {
      arms.add("WHEN MATCHED AND " + e.condition(aimed.row) + " THEN DO NOTHING");
    }
    if (!d.oneIn(4)) {
      arms.add(
          "WHEN MATCHED"
              + d.maybe(3, () -> " AND " + e.condition(aimed.row))
              + " THEN UPDATE SET "
              + assignments(target, aimed.row));
    }
    boolean inserts = arms.isEmpty() || d.oneIn(2);
    if (inserts) {
      d.fires(target, Event.INSERT_DEFAULTS);
      arms.add(
          "WHEN NOT MATCHED THEN INSERT"
              + columns(target, false)
              + "VALUES ("
              + fields(target, target.key().valuesSql("s.n"), "s.n", false)
              + ")");
    }
    String narrower = !inserts && d.oneIn(2) ? " AND (" + e.where(target, aimed.row) + ")" : "";
    return "MERGE INTO %s USING %s ON %sn = s.n%s %s"
        .formatted(aimed.sql, source, aimed.row, narrower, String.join(" ", arms));
  }
}
