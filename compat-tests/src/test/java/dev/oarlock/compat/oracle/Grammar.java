package dev.oarlock.compat.oracle;

import static dev.oarlock.compat.oracle.Sample.Trait.CHANGES_TABLES;
import static dev.oarlock.compat.oracle.Sample.Trait.LOCKS_ROWS;
import static dev.oarlock.compat.oracle.Sample.Trait.ONLY_PLANNED;
import static dev.oarlock.compat.oracle.Sample.Trait.PASSES_OVER;
import static dev.oarlock.compat.oracle.Sample.Trait.ROW_BY_ROW;
import static dev.oarlock.compat.oracle.Target.Trait.GENERATED_KEY;
import static dev.oarlock.compat.oracle.Target.Trait.RULED;
import static dev.oarlock.compat.oracle.Target.Trait.VIEW;

import dev.oarlock.compat.oracle.Sample.Cause;
import dev.oarlock.compat.oracle.Target.Event;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.Supplier;
import java.util.stream.Collectors;

/** The forms of statement, and how often each comes up. */
final class Grammar {
  private final Draft d;
  private final Expressions e;
  private final Writes writes;
  private final List<Supplier<String>> forms = new ArrayList<>();

  private Grammar(SplittableRandom random) {
    d = new Draft(random);
    e = new Expressions(d);
    writes = new Writes(d, e);
    form(230, () -> rowByRow(true));
    form(130, () -> rowByRow(false));
    form(160, () -> d.maybe(8, () -> e.with(null)) + writes.insert(target()) + returning());
    form(60, writes::merge);
    form(50, this::select);
    form(110, () -> lockingSelect(target()));
    form(20, this::lockingSubquery);
    form(40, this::queue);
    form(60, this::writableWith);
    form(
        40, () -> writes.any(target()) + "; " + d.either(() -> writes.any(target()), this::select));
    form(25, this::call);
    form(40, this::wrapper);
    form(15, this::copyIn);
    form(8, this::wholeTable);
    form(2, this::definition);
  }

  static Sample sample(SplittableRandom random) {
    Grammar grammar = new Grammar(random);
    return grammar.d.finish(grammar.d.pick(grammar.forms).get());
  }

  private void form(int weight, Supplier<String> form) {
    forms.addAll(Collections.nCopies(weight, form));
  }

  private Target target() {
    return d.target(any -> true);
  }

  private String returning() {
    return d.maybe(5, () -> " RETURNING " + d.either(() -> "*", () -> "1", e::scalar));
  }

  private String rowByRow(boolean updates) {
    d.mark(ROW_BY_ROW);
    Target target = target();
    String with = target.is(RULED) ? "" : d.maybe(8, () -> e.with(null));
    return with + (updates ? writes.update(target) : writes.delete(target)) + returning();
  }

  private String select() {
    return d.either(
        e::rows,
        () ->
            e.query(
                "count(*), sum(%sqty) FILTER (WHERE 3 > " + e.scalar().replace("%", "%%") + ")"),
        () ->
            "SELECT "
                + e.amount("")
                + " FROM "
                + e.source()
                + " s ORDER BY n, qty LIMIT "
                + e.scalar(),
        () ->
            "SELECT n, rank() OVER (ORDER BY qty + "
                + e.scalar()
                + ") FROM "
                + e.source()
                + " s GROUP BY n, qty HAVING n > "
                + e.scalar(),
        () ->
            "SELECT a.n FROM "
                + d.escape("{oj %s}", "%s")
                    .formatted(
                        d.pick(Schema.SOURCES)
                            + " a LEFT OUTER JOIN "
                            + d.pick(Schema.SOURCES)
                            + " b ON a.n = b.n"),
        () -> "VALUES (" + e.scalar() + ")");
  }

  private String lockingClause(String of) {
    String strength = d.pick("UPDATE", "UPDATE", "UPDATE", "NO KEY UPDATE", "SHARE", "KEY SHARE");
    String waiting = d.pick("", "", "", " NOWAIT", " SKIP LOCKED");
    d.mark(LOCKS_ROWS);
    if (waiting.contains("SKIP")) {
      d.mark(PASSES_OVER);
    }
    return " FOR " + strength + of + waiting;
  }

  private String limit() {
    return d.either(
        () -> " LIMIT " + d.number(d.upTo(3)),
        () -> " FETCH FIRST ROW ONLY",
        () -> " LIMIT 1 OFFSET 1");
  }

  /** Rows that tie, as a parent's and its child's do, are told apart by their quantity. */
  private String order(String row) {
    return " ORDER BY " + row + "n" + d.pick("", " DESC") + ", " + row + "qty, " + row + "note";
  }

  private String lockingSelect(Target target) {
    String alias = d.alias();
    String row = alias + ".";
    String from = d.spell(target.sql()) + " " + alias;
    String lock;
    if (d.oneIn(3)) {
      String other = d.alias();
      boolean both = d.oneIn(3);
      String joined = both ? d.pick("price", "\"Order\"", "lines") : e.source();
      from +=
          " JOIN %s %s ON %2$s.n = %sn AND %s"
              .formatted(joined, other, row, e.condition(other + "."));
      lock = lockingClause(both ? "" : " OF " + alias);
    } else {
      lock = lockingClause(d.pick("", " OF " + alias));
    }
    String tail =
        d.either(() -> lock, () -> order(row) + limit() + lock, () -> order(row) + lock + limit());
    return "SELECT "
        + d.pick(row + "*", row + "n", row + "qty AS q, " + row + "n")
        + " FROM "
        + from
        + (d.oneIn(8) ? "" : " WHERE " + e.where(target, row))
        + tail;
  }

  private String lockingSubquery() {
    if (d.oneIn(4)) {
      d.mayWait(Cause.NO_PLACE_FOR_A_GUARD, List.of("public.token", "public.price"));
      return "SELECT * FROM priced WHERE " + e.condition("priced.") + lockingClause("");
    }
    Target target = target();
    String list = d.pick("n, qty", "*", "r.n, 1 + qty AS q");
    if (list.equals("*") && target.tables().size() > 1) {
      // Its columns do not tell a parent's row from a child table's.
      d.mayWait(Cause.NO_PLACE_FOR_A_GUARD, target.tables());
    }
    String inner = "SELECT " + list + " FROM " + target.sql() + " r WHERE " + e.where(target, "r.");
    return d.either(
        () -> "SELECT * FROM (" + inner + ") s" + lockingClause(""),
        () -> "SELECT * FROM (" + inner + order("") + lockingClause("") + ") s LIMIT 1",
        () -> {
          String tail = order("") + limit();
          if (list.equals("*") && tail.contains("OFFSET")) {
            // The rows that it drops cannot be seen from outside.
            d.mayWait(Cause.NO_PLACE_FOR_A_GUARD, target.tables());
          }
          return "WITH w AS (" + inner + tail + lockingClause("") + ") SELECT sum(n) FROM w";
        });
  }

  /** The ways in which applications take the next rows off a queue. */
  private String queue() {
    Target target = d.target(t -> !t.is(RULED) && t.tables().size() == 1);
    d.fires(target, Event.UPDATE);
    String next =
        "SELECT n FROM "
            + target.sql()
            + " r WHERE "
            + e.condition("r.")
            + order("")
            + " LIMIT "
            + d.number(d.upTo(2))
            + lockingClause("");
    String update = "UPDATE " + target.sql() + " q SET note = 'taken' ";
    return d.pick(
            update + "WHERE n IN (" + next + ")",
            update + "WHERE n = ANY (ARRAY(" + next + "))",
            update + "FROM (" + next + ") w WHERE q.n = w.n",
            "WITH w AS MATERIALIZED (" + next + ") " + update + "FROM w WHERE q.n = w.n")
        + returning();
  }

  private String writableWith() {
    Target first = d.target(t -> !t.is(RULED));
    String name = d.pick("w", "item", "tally");
    String with =
        "WITH "
            + name
            + " AS ("
            + writes.any(first)
            + " RETURNING 3 AS n, 10 AS qty, 'w' AS note) ";
    // Of two changes to one row in one statement, the server makes either.
    return with
        + d.either(
            () -> "SELECT count(*) FROM " + name,
            () -> "SELECT 1",
            () ->
                writes.any(
                    d.target(
                        t -> !t.is(RULED) && Collections.disjoint(t.tables(), first.tables()))));
  }

  private String call() {
    String rank = d.number(d.upTo(Schema.RANKS));
    return switch (d.upTo(4)) {
      case 1 -> {
        d.mayWait(Cause.INDIRECT, List.of("public.parent", "public.child", "public.grandchild"));
        yield "CALL purge(" + rank + ")";
      }
      case 2 -> {
        d.mayWait(Cause.INDIRECT, List.of(Schema.TALLY));
        yield d.isPrepared() ? "{call bump(" + rank + ")}" : "SELECT * FROM bump(" + rank + ")";
      }
      default -> "SELECT " + e.writingCall(rank);
    };
  }

  private String wrapper() {
    Target target = d.target(t -> !t.is(RULED));
    int kind = d.upTo(7);
    if (kind > 2) {
      d.noEscapes();
      d.mayWait(kind == 4 ? Cause.INDIRECT : Cause.NO_PLACE_FOR_A_GUARD, target.tables());
    }
    if (kind > 3) {
      d.fires(target, Event.INSERT_DEFAULTS);
    }
    return switch (kind) {
      case 1 -> d.pick("EXPLAIN ANALYZE ", "EXPLAIN (COSTS off, ANALYZE) ") + writes.any(target);
      case 2 -> {
        d.mark(ONLY_PLANNED);
        yield d.pick("EXPLAIN ", "EXPLAIN (ANALYZE false) ") + writes.any(target);
      }
      case 3 ->
          "COPY (" + d.either(e::rows, () -> writes.any(target) + " RETURNING 1") + ") TO STDOUT";
      case 4 -> "DO $do$ BEGIN " + writes.any(target) + "; END $do$";
      case 5, 6 -> "PREPARE p AS " + writes.any(target) + "; EXECUTE p";
      default -> cursor(d.target(t -> !t.is(VIEW)));
    };
  }

  private String cursor(Target target) {
    d.mark(LOCKS_ROWS);
    d.mayWait(Cause.NO_PLACE_FOR_A_GUARD, target.tables());
    return "DECLARE c CURSOR FOR SELECT n FROM %s r WHERE %s FOR UPDATE; FETCH ALL FROM c"
        .formatted(target.sql(), e.where(target, "r."));
  }

  private String copyIn() {
    Target target = d.target(t -> !t.is(VIEW) && !t.is(GENERATED_KEY));
    int rank = Schema.ROWS + d.upTo(3);
    d.literalsOnly();
    d.fires(target, Event.INSERT_DEFAULTS);

    d.copyIn(
        target.key().values(rank).stream()
            .map(Object::toString)
            .collect(Collectors.joining(",", "", "," + rank + "\n")));
    return "COPY %s (%s, n) FROM STDIN (FORMAT csv)"
        .formatted(d.spell(target.sql()), String.join(", ", target.keyColumns()));
  }

  private String wholeTable() {
    Target target = d.target(t -> !t.is(VIEW));
    d.mark(CHANGES_TABLES);
    String name = d.spell(target.sql());
    return d.pick(
        "TRUNCATE " + name + " CASCADE",
        "LOCK TABLE "
            + name
            + " IN "
            + d.pick("SHARE", "SHARE ROW EXCLUSIVE", "EXCLUSIVE")
            + " MODE",
        "LOCK " + name,
        "REINDEX INDEX " + d.pick("item_by_qty", "other.item_pkey"));
  }

  /** These are rare, because each makes Oarlock read the catalogue again. */
  private String definition() {
    Target target = d.target(t -> !t.is(VIEW) && !t.sql().startsWith("reading_"));
    d.literalsOnly();
    d.mark(CHANGES_TABLES);
    String name = d.spell(target.sql());
    return d.either(
        () -> "SELECT * INTO copied FROM (" + e.rows() + ") s",
        () -> "CREATE TABLE copied AS " + e.rows(),
        () -> "REFRESH MATERIALIZED VIEW summary",
        () -> "DROP INDEX item_by_qty",
        () -> "CREATE INDEX ON " + name + " (note)",
        () -> "ALTER TABLE " + name + " ADD COLUMN extra int DEFAULT 1",
        () -> "ALTER TABLE " + name + " RENAME TO renamed",
        () -> "DROP TABLE " + d.pick("shifted", "ruled", "\"Order\"", "other.item"));
  }
}
