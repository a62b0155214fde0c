package dev.oarlock.internal.plan;

import dev.oarlock.internal.key.KeySql;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.postgres.RowQueries;
import dev.oarlock.internal.sql.PlainSelect;
import dev.oarlock.internal.sql.Span;
import dev.oarlock.internal.sql.Spliced;
import dev.oarlock.internal.sql.Splicer;
import dev.oarlock.internal.sql.Tokens;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** The SQL by which a cursor learns the key of each row, and reads a row again. */
public final class LoadSql {
  private LoadSql() {}

  /**
   * Appends the row's key and version to the select list.
   *
   * @return the number of columns added
   */
  public static int addKeyAndVersion(Load load, Tokens tokens, Splicer splicer) {
    String version =
        load.versioned()
            ? RowQueries.version(tokens.text(load.select().qualifier()))
            : "CAST(NULL AS pg_catalog.text)";
    append(
        load.select(),
        keyOf(load, tokens).token() + " AS oarlock_key, " + version + " AS oarlock_version",
        splicer);
    return 2;
  }

  /**
   * Appends the two parts of the row's version and then its key's columns. Plain columns are the
   * only kind that an updatable result set can refresh.
   *
   * @return the number of columns added
   */
  public static int addPlainColumns(Load load, Tokens tokens, Splicer splicer) {
    String qualifier = tokens.text(load.select().qualifier());
    List<String> columns = new ArrayList<>(List.of(qualifier + ".xmin", qualifier + ".ctid"));
    columns.addAll(keyOf(load, tokens).values());
    append(
        load.select(),
        IntStream.range(0, columns.size())
            .mapToObj(i -> columns.get(i) + " AS oarlock_" + i)
            .collect(Collectors.joining(", ")),
        splicer);
    return columns.size();
  }

  private static void append(PlainSelect select, String items, Splicer splicer) {
    String comma = select.items().isEmpty() ? " " : ", ";
    splicer.replace(
        new Span(select.listEnd(), select.listEnd()), Guards.pieces(comma + items + " "));
  }

  /** The statement alone, narrowed to one record, and without its order and limits. */
  public static Spliced again(Load load, Tokens tokens, RecordKey record) {
    PlainSelect select = load.select();
    Splicer splicer = new Splicer(tokens);
    String isRecord = keyOf(load, tokens).is(record);
    Span where = select.where().span();
    splicer.replace(
        where,
        where.isEmpty()
            ? Guards.pieces(" WHERE " + isRecord + " ")
            : Guards.pieces("(", where, ") AND " + isRecord));
    int start = select.listEnd();
    while (start > 0 && !tokens.is(start - 1, ";")) {
      start--;
    }
    int end = select.listEnd();
    while (end < tokens.size() && !tokens.is(end, ";")) {
      end++;
    }
    Stream.of(new Span(0, start), select.tail(), new Span(end, tokens.size()))
        .filter(span -> !span.isEmpty())
        .forEach(span -> splicer.replace(span, List.of()));
    return splicer.render();
  }

  private static KeySql keyOf(Load load, Tokens tokens) {
    return KeySql.of(load.key(), tokens.text(load.select().qualifier()), load.keyNames());
  }
}
