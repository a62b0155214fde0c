package dev.oarlock.internal.plan;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.key.KeyColumn;
import dev.oarlock.internal.key.KeyDefinition;
import dev.oarlock.internal.key.KeySql;
import dev.oarlock.internal.sql.text.Span;
import dev.oarlock.internal.sql.text.Splicer;
import dev.oarlock.internal.sql.text.Tokens;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Takes locked records out of an upsert's VALUES. A test in ON CONFLICT comes too late for
 * skipping: by then the server has waited for the row and locked it, and a record that does not
 * exist yet never gets there.
 *
 * <pre>
 * SELECT * FROM (VALUES (typed nulls), rows OFFSET 1) oarlock_new WHERE test
 * </pre>
 *
 * The first row gives untyped values the types that they would have got from the table.
 */
final class UpsertFilter {
  private UpsertFilter() {}

  /** Does nothing unless the access is an upsert of plain values by key, into the table itself. */
  static void add(RowAccess access, Tokens tokens, Splicer splicer, Function<KeySql, String> test) {
    RowAccess.Guard guard = access.guard();
    if (!access.has(RowAccess.Trait.UPSERT) || access.keys() == null || guard == null) {
      return;
    }
    Span qualifier = guard.site().qualifier();
    int name = tokens.is(qualifier.from() - 1, "as") ? qualifier.from() - 2 : qualifier.to() - 1;
    int keyword = qualifier.to();
    List<String> listed = new ArrayList<>();
    if (tokens.is(keyword, "(")) {
      do {
        listed.add(tokens.isName(keyword + 1) ? tokens.name(keyword + 1) : "");
        keyword += 2;
      } while (tokens.is(keyword, ","));
      keyword++;
    }
    keyword += tokens.is(keyword, "overriding") ? 3 : 0;
    Rows rows = tokens.is(keyword, "values") ? Rows.after(keyword, tokens) : null;
    Relation table = access.table();
    if (rows == null || !tokens.name(name).equals(table.name().name())) {
      return;
    }
    List<String> columns =
        listed.isEmpty()
            ? table.columns().stream().limit(rows.items.get(0).size()).map(KeyColumn::name).toList()
            : listed;
    KeyDefinition key = Objects.requireNonNull(access.key());
    if (!columns.containsAll(key.columnNames())) {
      return;
    }
    for (List<Span> items : rows.items) {
      for (int i = 0; i < Math.min(items.size(), columns.size()); i++) {
        assign(items.get(i), table.column(columns.get(i)), tokens, splicer);
      }
    }
    String typedNulls = columns.stream().map(table::typedNull).collect(Collectors.joining(", "));
    KeySql row =
        new KeySql(
            key,
            key.columns().stream()
                .map(
                    column ->
                        column
                            .type()
                            .cast("oarlock_new.column" + (columns.indexOf(column.name()) + 1)))
                .toList());
    splicer.replace(
        new Span(keyword, rows.span.to()),
        Guards.pieces(
            "SELECT * FROM (VALUES (" + typedNulls + "), ",
            rows.span,
            " OFFSET 1) oarlock_new WHERE " + test.apply(row)));
  }

  /** An INSERT assigns anything to text, and either kind of JSON to the other. VALUES does not. */
  private static void assign(
      Span item, @Nullable KeyColumn column, Tokens tokens, Splicer splicer) {
    if (column == null || item.isEmpty() || !column.type().schema().equals("pg_catalog")) {
      return;
    }
    boolean json =
        column.type().name().matches("jsonb?")
            && IntStream.range(item.from(), item.to())
                .anyMatch(i -> tokens.is(i, "json") || tokens.is(i, "jsonb"));
    if (json || column.isText()) {
      String type = json ? column.type().name() : "text";
      splicer.replace(item, Guards.pieces("CAST(", item, " AS pg_catalog." + type + ")"));
    }
  }

  /** The rows of a VALUES list, and the items of each. */
  private record Rows(Span span, List<List<Span>> items) {
    /** Null if DEFAULT is among them, which has no meaning in a subquery. */
    static @Nullable Rows after(int keyword, Tokens tokens) {
      List<List<Span>> items = new ArrayList<>();
      int depth = 0;
      int item = 0;
      int end = keyword + 1;
      for (; depth > 0 || tokens.is(end, "(") || tokens.is(end, ","); end++) {
        if (end >= tokens.size() || tokens.is(end, "default")) {
          return null;
        }
        if (depth == 0 && tokens.is(end, "(")) {
          items.add(new ArrayList<>());
          item = end + 1;
        } else if (depth == 1 && (tokens.is(end, ",") || tokens.is(end, ")"))) {
          items.get(items.size() - 1).add(new Span(item, end));
          item = end + 1;
        }
        depth += tokens.is(end, "(") || tokens.is(end, "[") || tokens.is(end, "{") ? 1 : 0;
        depth -= tokens.is(end, ")") || tokens.is(end, "]") || tokens.is(end, "}") ? 1 : 0;
      }
      return tokens.is(end, "on") && !items.isEmpty()
          ? new Rows(new Span(keyword + 1, end), items)
          : null;
    }
  }
}
