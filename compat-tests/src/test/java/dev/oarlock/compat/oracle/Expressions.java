package dev.oarlock.compat.oracle;

import dev.oarlock.compat.oracle.Sample.Cause;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The grammar of conditions, values and queries that only read. None depends on the server's plan
 * or on the order of rows. A {@code row} is a qualifier with its dot, or empty.
 */
final class Expressions {
  private static final int MAX_DEPTH = 2;

  private final Draft d;
  private int depth;

  Expressions(Draft draft) {
    this.d = draft;
  }

  /** A condition on a target's rows, which may fix their key or just seem to. */
  String where(Target target, String row) {
    return switch (d.upTo(12)) {
      case 1, 2, 3 -> onKey(target, row);
      case 4 -> onKey(target, row) + " AND " + condition(row);
      case 5 -> condition(row) + " AND (" + onKey(target, row) + ")";
      case 6 -> onKey(target, row) + " OR " + condition(row);
      case 7 ->
          onKey(target, row)
              + " OR "
              + onKey(target, row)
              + d.maybe(2, () -> " AND " + condition(row));
      case 8 ->
          d.pick("NOT (%s)", "(%s) IS NOT TRUE", "(%s) = false").formatted(onKey(target, row))
              + " AND "
              + condition(row);
      default -> d.several(2, " AND ", () -> condition(row));
    };
  }

  private String onKey(Target target, String row) {
    List<String> columns = target.keyColumns().stream().map(column -> row + column).toList();
    if (d.oneIn(3)) {
      return tuple(columns)
          + " IN ("
          + d.several(3, ", ", () -> tuple(d.key(target, d.namedRank(target))))
          + ")";
    } else if (target.key() == Key.INTEGER && d.oneIn(4)) {
      return columns.get(0) + " = ANY (" + array(target) + ")";
    }
    List<String> values = d.key(target, d.namedRank(target));
    return IntStream.range(0, columns.size())
        .mapToObj(
            i ->
                d.pick("%s = %s", "%s=%s", "%2$s = %1$s", "(%s) = (%s)")
                    .formatted(columns.get(i), values.get(i)))
        .collect(Collectors.joining(" AND "));
  }

  private String array(Target target) {
    List<Object> ranks =
        Stream.<Object>generate(() -> d.namedRank(target)).limit(d.upTo(3)).toList();
    if (d.isPrepared()) {
      return d.parameter(
          d.oneIn(2)
              ? new Sample.SqlArray(d.pick("int4", "int8"), ranks)
              : ranks.stream().mapToInt(Integer.class::cast).toArray());
    }
    String list = ranks.stream().map(Object::toString).collect(Collectors.joining(","));
    return d.pick("ARRAY[%s]", "'{%s}'", "'{%s}'::int[]").formatted(list);
  }

  private static String tuple(List<String> fields) {
    return fields.size() == 1 ? fields.get(0) : "(" + String.join(", ", fields) + ")";
  }

  /** A condition on the columns that every relation has. */
  String condition(String row) {
    return switch (d.upTo(depth < MAX_DEPTH ? 13 : 9)) {
      case 1, 2 -> row + "n " + d.pick("=", "=", "<", ">") + " " + rank();
      case 3 -> row + "qty " + d.pick("=", "<=", ">", "<>") + " " + d.number(10 * d.upTo(5));
      case 4 -> row + "n BETWEEN " + d.number(d.upTo(4)) + " AND " + rank();
      case 5 ->
          row
              + "note "
              + d.pick(
                  "= 'note 1'",
                  "LIKE '%2'",
                  "IS DISTINCT FROM 'where id = 1; --'",
                  "~ E'0$|\\\\?'");
      case 6 -> "(" + row + "n % 2 = 0 OR " + row + "qty = " + d.number(10 * d.upTo(5)) + ")";
      case 7 -> d.escape("{fn abs(%sn)}", "abs(%sn)").formatted(row) + " = " + rank();
      case 8 ->
          "jsonb_build_object(%snote, 1) %s 'note 0'".formatted(row, d.isPrepared() ? "??" : "?");
      case 9 ->
          "CASE WHEN %sn > %s AND random() < 2 THEN true ELSE %sqty = 20 END"
              .formatted(row, rank(), row);
      case 10 -> row + "n " + d.pick("IN", "NOT IN", "= ANY", "> ALL") + " (" + query("%sn") + ")";
      case 11 -> row + "n = " + scalar();
      // The server looks into a function even to plan it, where Oarlock follows only what runs.
      case 12 -> (d.is(Sample.Trait.ONLY_PLANNED) ? "abs(" : "peek(") + row + "n) < " + rank();
      default -> exists(row);
    };
  }

  private String exists(String row) {
    String inner = d.alias();
    return "%sEXISTS (SELECT 1 FROM %s %s WHERE %s.n = %sn + 1 AND %s)"
        .formatted(d.pick("", "NOT "), source(), inner, inner, row, nested(inner + "."));
  }

  private String rank() {
    return d.number(d.upTo(Schema.ROWS));
  }

  private String nested(String row) {
    depth++;
    String condition = condition(row);
    depth--;
    return condition;
  }

  /** A subquery that gives a small number. */
  String scalar() {
    return "(" + query("coalesce(" + d.pick("min", "max") + "(%sn), 1)") + ")";
  }

  /** A query with a select list in which {@code %s} stands for the row. */
  String query(String list) {
    String with = d.maybe(8, () -> with(null));
    From from = from();
    return with
        + "SELECT "
        + list.formatted(from.row)
        + " FROM "
        + from.sql
        + " WHERE "
        + nested(from.row);
  }

  /** A query with the columns n, qty and note. */
  String rows() {
    return switch (d.upTo(8)) {
      case 1 -> "SELECT n, qty, note FROM (TABLE " + source() + ") " + d.alias();
      case 2 ->
          "("
              + plainRows()
              + ") "
              + d.pick("UNION", "EXCEPT", "INTERSECT ALL")
              + " ("
              + plainRows()
              + ")";
      default -> plainRows();
    };
  }

  private String plainRows() {
    return query("%1$sn, %1$sqty, %1$snote");
  }

  /** A WITH clause, whose item is often named like a table, though never like this one. */
  String with(String spared) {
    String name = d.pick("item", "tally", "price", "qty", "stocked", "w");
    name = name.equals(spared) ? "w" : name;
    if (depth >= MAX_DEPTH || d.oneIn(4)) {
      return "WITH RECURSIVE %1$s (n, qty, note) AS (SELECT 1, 10, 'note 1' UNION ALL SELECT n + 1, qty + 10, note FROM %1$s WHERE n < 4) "
          .formatted(name);
    }
    depth++;
    String with =
        "WITH "
            + name
            + " AS "
            + d.pick("", "", "MATERIALIZED ", "NOT MATERIALIZED ")
            + "("
            + rows()
            + ") ";
    depth--;
    return with;
  }

  String source() {
    return d.spell(d.oneIn(3) ? d.pick("item", "tally", "price", "qty") : d.pick(Schema.SOURCES));
  }

  /** A FROM list, and the row of its first item. */
  record From(String sql, String row) {}

  From from() {
    String first = d.alias();
    String sql = item(first);
    if (depth < MAX_DEPTH && d.oneIn(depth == 0 ? 2 : 5)) {
      String second = d.alias();
      sql +=
          switch (d.upTo(5)) {
            case 1 -> " JOIN " + item(second) + " USING (qty)";
            case 2 ->
                " CROSS JOIN LATERAL (SELECT FROM %s l WHERE l.n = %s.n + 2) %s"
                    .formatted(source(), first, second);
            default ->
                " %s %s ON %s.n = %s.n AND %s"
                    .formatted(
                        d.pick("JOIN", "INNER JOIN", "LEFT JOIN"),
                        item(second),
                        second,
                        first,
                        nested(second + "."));
          };
    }
    return new From(sql, first + ".");
  }

  private String item(String alias) {
    if (depth < MAX_DEPTH && d.oneIn(8)) {
      depth++;
      String subquery = "(" + rows() + ") " + alias;
      depth--;
      return subquery;
    }
    return d.maybe(10, () -> "ONLY ") + source() + d.pick(" ", " AS ") + alias;
  }

  /** A number for a select list or a SET, which may take a subquery or a routine to compute. */
  String amount(String row) {
    return switch (d.upTo(12)) {
      case 1, 2 -> scalar();
      case 3 -> writingCall(row + "n");
      case 4, 5, 6 -> d.number(d.upTo(99));
      default -> row + "qty + " + d.number(d.upTo(9));
    };
  }

  String writingCall(String argument) {
    int kind = d.upTo(12);
    List<String> written = new ArrayList<>(List.of(kind == 1 ? "other.item" : Schema.TALLY));
    if (kind == 2) {
      Schema.TABLES.forEach(table -> written.addAll(table.tables()));
    }
    d.mayWait(Cause.INDIRECT, written);
    String call =
        switch (kind) {
          case 1 -> "other.bump(%s)";
          case 2 -> "improvise(%s)";
          case 3, 4 -> "relay(%s)";
          case 5 -> "(%s +++# 1)";
          case 6 -> "(%s::ticket).number";
          case 7 -> "(SELECT max(j.bumped) FROM journal j WHERE j.n = 1 + %s %% 2)";
          default -> "bump(%s)";
        };
    return call.formatted(argument);
  }
}
