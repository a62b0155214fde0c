package dev.oarlock.internal.cursor;

import dev.oarlock.internal.catalog.ConnectionCatalog;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.context.ConnectionSettings;
import dev.oarlock.internal.context.Keys;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.key.KeyColumn;
import dev.oarlock.internal.key.KeyDefinition;
import dev.oarlock.internal.key.KeySql;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.plan.Load;
import dev.oarlock.internal.plan.LoadSql;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.postgres.RowQueries;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Tells which record the current row of a result set is, and which version of it. */
final class RowKeys {
  /** The columns that were appended to the query. They are the first of the hidden ones. */
  enum Appended {
    NOTHING,
    /** Those of {@link LoadSql#addKeyAndVersion}. */
    TOKEN,
    /** Those of {@link LoadSql#addPlainColumns}. */
    PLAIN_COLUMNS
  }

  private final Backend backend;
  private final ConnectionCatalog catalog;
  private final ConnectionSettings settings;
  private final Keys keys;
  private final Load load;
  private final Appended appended;
  private final int hidden;

  RowKeys(
      Backend backend,
      ConnectionCatalog catalog,
      ConnectionSettings settings,
      Keys keys,
      Load load,
      Appended appended,
      int hidden) {
    this.backend = backend;
    this.catalog = catalog;
    this.settings = settings;
    this.keys = keys;
    this.load = load;
    this.appended = appended;
    this.hidden = hidden;
  }

  /** The table that the row is in; null if it inherits from the query's and lacks its key. */
  @Nullable Relation table(ResultSet row) throws SQLException {
    if (!load.inherited() || appended == Appended.NOTHING) {
      return load.table();
    }
    int offset = appended == Appended.TOKEN ? 2 : 2 + load.keyNames().size();
    String oid = row.getString(firstHidden(row) + offset);
    // A row that the result set has inserted has nothing in its hidden columns.
    Relation table = oid == null ? load.table() : catalog.relation(Long.parseLong(oid));
    return table != null && Load.sharesKey(table, load.key(), settings.current()) ? table : null;
  }

  /** Null if a column of the key is, or if the row does not have them all. */
  @Nullable RecordKey key(ResultSet row, Relation table) throws SQLException {
    if (appended == Appended.TOKEN) {
      String token = row.getString(firstHidden(row));
      KeyDefinition key = load.inherited() ? keys.definitionOf(table) : load.key();
      return token == null ? null : KeySql.fromToken(key, token);
    }
    // The driver keeps the visible columns up to date as it saves and inserts, but not the hidden.
    RecordKey labelled = isRelabelled() ? null : labelledKey(row, table);
    if (labelled != null || appended == Appended.NOTHING) {
      return labelled;
    }
    int first = firstHidden(row) + 2;
    return keys.inRow(
        table, row, IntStream.range(first, first + load.keyNames().size()).boxed().toList());
  }

  /**
   * The same for a row that has just been read. A float's text may have been rounded to that of
   * another key, so the server is then asked for the key of that very version of the row.
   */
  @Nullable RecordKey exactKey(ResultSet row, Relation table) throws SQLException {
    String version = appended == Appended.PLAIN_COLUMNS ? version(row) : null;
    KeyDefinition key = version == null ? null : keys.definitionOf(table);

    if (version == null
        || key == null
        || key.columns().stream().noneMatch(KeyColumn::mayBeRounded)
        || backend.query("SHOW extra_float_digits").get(0).integer(0) > 0) {
      return key(row, table);
    }
    List<RecordKey> found =
        new RowQueries(table.fromItem(), key)
            .keysAt(backend, row.getString(firstHidden(row) + 1), version);
    if (found.size() != 1) {
      throw Fault.STALE_ROW.exception(
          "a row of %s cannot be found again by its key, which extra_float_digits below 1 may have rounded",
          table.lockName());
    }
    return found.get(0);
  }

  /** Whether something else in the select list goes by the name of a key column. */
  private boolean isRelabelled() {
    return load.select().items().stream()
        .anyMatch(
            item ->
                item.alias() != null
                    && load.keyNames().contains(item.alias())
                    && !Objects.equals(item.alias(), item.column()));
  }

  /** The key by which the driver finds a row to save: that in the columns labelled as the key's. */
  @Nullable RecordKey labelledKey(ResultSet row, Relation table) throws SQLException {
    ResultSetMetaData metaData = row.getMetaData();
    Map<String, Integer> labelled = new HashMap<>();
    for (int i = 1; i <= metaData.getColumnCount() - hidden; i++) {
      labelled.putIfAbsent(metaData.getColumnLabel(i), i);
    }
    List<String> names = load.keyNames();
    return labelled.keySet().containsAll(names)
        ? keys.inRow(table, row, names.stream().map(labelled::get).toList())
        : null;
  }

  /** Null if the row has none. */
  @Nullable String version(ResultSet row) throws SQLException {
    return switch (appended) {
      case NOTHING -> null;
      case TOKEN -> row.getString(firstHidden(row) + 1);
      case PLAIN_COLUMNS -> {
        String writer = row.getString(firstHidden(row));
        yield writer == null ? null : writer + row.getString(firstHidden(row) + 1);
      }
    };
  }

  private int firstHidden(ResultSet row) throws SQLException {
    return row.getMetaData().getColumnCount() - hidden + 1;
  }
}
