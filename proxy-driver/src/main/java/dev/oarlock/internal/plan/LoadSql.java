package dev.oarlock.internal.plan;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.key.KeySql;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.postgres.RowQueries;
import dev.oarlock.internal.sql.shape.PlainSelect;
import dev.oarlock.internal.sql.text.Span;
import dev.oarlock.internal.sql.text.Spliced;
import dev.oarlock.internal.sql.text.Splicer;
import dev.oarlock.internal.sql.text.Tokens;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** The SQL by which a cursor learns the key of each row, and reads a row again. */
public final class LoadSql {
  private LoadSql() {}

  /**
   * Appends the row's key and version to the select list, and its table if that can vary.
   *
   * @return the number of columns added
   */
  public static int addKeyAndVersion(Load load, Tokens tokens, Splicer splicer) {
    return append(
        load, List.of(keyOf(load, tokens).token(), version(load, tokens)), tokens, splicer);
  }

  private static String version(Load load, Tokens tokens) {
    if (load.versioned()) {
      return RowQueries.version(qualifierOf(load, tokens));
    }
    if (!load.key().isUnique()
        || !load.table().has(Relation.Flag.MAY_READ_TABLE)
        || !load.table().has(Relation.Flag.MAY_NAME)) {
      return "CAST(NULL AS pg_catalog.text)";
    }
    // A view has no system columns, but the table under it is read in the same snapshot.
    return "(SELECT %s FROM %s oarlock_row WHERE %s)"
        .formatted(
            RowQueries.version("oarlock_row"),
            load.table().fromItem(),
            KeySql.of(load.key(), "oarlock_row").sameAs(keyOf(load, tokens)));
  }

  /**
   * Appends the two parts of the row's version, its key's columns, and its table if that can vary.
   * Plain columns are the only kind that an updatable result set can refresh.
   *
   * @return the number of columns added
   */
  public static int addPlainColumns(Load load, Tokens tokens, Splicer splicer) {
    String qualifier = qualifierOf(load, tokens);
    List<String> columns = new ArrayList<>(List.of(qualifier + ".xmin", qualifier + ".ctid"));
    columns.addAll(keyOf(load, tokens).values());
    return append(load, columns, tokens, splicer);
  }

  private static int append(Load load, List<String> given, Tokens tokens, Splicer splicer) {
    List<String> columns = new ArrayList<>(given);
    if (load.inherited()) {
      columns.add(qualifierOf(load, tokens) + ".tableoid");
    }
    PlainSelect select = load.select();
    String items =
        IntStream.range(0, columns.size())
            .mapToObj(i -> columns.get(i) + " AS oarlock_" + i)
            .collect(Collectors.joining(", ", select.items().isEmpty() ? " " : ", ", " "));
    splicer.replace(new Span(select.listEnd(), select.listEnd()), Guards.pieces(items));
    return columns.size();
  }

  /** The statement alone, narrowed to one record, and without its order and limits. */
  public static Spliced again(Load load, Tokens tokens, Relation table, RecordKey record) {
    PlainSelect select = load.select();
    Splicer splicer = new Splicer(tokens);
    String isRecord = keyOf(load, tokens).is(record);
    if (load.inherited()) {
      isRecord += " AND " + RowQueries.isIn(qualifierOf(load, tokens), table.oid());
    }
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
    return KeySql.of(load.key(), qualifierOf(load, tokens), load.keyNames());
  }

  private static String qualifierOf(Load load, Tokens tokens) {
    return tokens.text(load.select().qualifier());
  }
}
