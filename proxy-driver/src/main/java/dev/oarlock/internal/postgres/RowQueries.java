package dev.oarlock.internal.postgres;

import dev.oarlock.internal.key.KeyDefinition;
import dev.oarlock.internal.key.KeySql;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.RecordMode;
import java.sql.SQLException;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Questions about single rows of a table.
 *
 * @param table the table as it is written after FROM
 */
public record RowQueries(String table, KeyDefinition key) {
  /**
   * Whether this transaction wrote the row's version: one that is visible though not yet committed.
   * Ids past the snapshot cannot be asked about. They are ours, or from before a wraparound.
   */
  private static final String WRITTEN_BY_US =
      """
      (SELECT CASE WHEN writer < horizon THEN pg_catalog.txid_status(writer) = 'in progress'
                   ELSE writer < greatest(ours, horizon) + (1 << 24) END
       FROM pg_catalog.txid_current_if_assigned() ours,
            pg_catalog.txid_snapshot_xmax(pg_catalog.txid_current_snapshot()) horizon,
            LATERAL (SELECT ours + ((r.xmin::text::int8 - ours) & 4294967295)) widened (writer))""";

  /**
   * What a probe found.
   *
   * @param locker the backend that seems to hold the row, or 0 if that cannot be told
   */
  public record Probe(boolean visible, boolean locked, int locker) {}

  /** Tries the server's own lock on a record and gives it back. */
  public Probe probe(Server server, RecordKey record, RecordMode mode) throws SQLException {
    KeySql row = KeySql.of(key, "r");
    List<Row> rows =
        server.trial(
            """
            SELECT CASE WHEN %s
                   THEN coalesce((SELECT min(pid) FROM pg_catalog.pg_locks
                                  WHERE transactionid = r.xmax AND granted AND mode = 'ExclusiveLock'), 0)
                   END
            FROM %s r WHERE %s"""
                .formatted(isLocked(row, mode), table, row.is(record)));
    for (Row found : rows) {
      if (found.nullable(0) != null) {
        return new Probe(true, true, found.integer(0));
      }
    }
    return new Probe(!rows.isEmpty(), false, 0);
  }

  /** SQL for whether another transaction holds a row. If none does, this one now has it. */
  public String isLocked(KeySql row, RecordMode mode) {
    String same = KeySql.of(key, "oarlock_row").sameAs(row);
    String lockable =
        "SELECT FROM %s oarlock_row WHERE %s FOR %s SKIP LOCKED"
            .formatted(table, same, mode == RecordMode.READ ? "SHARE" : "NO KEY UPDATE");
    return key.isUnique()
        ? "(NOT EXISTS (%s) AND EXISTS (SELECT FROM %s oarlock_row WHERE %s))"
            .formatted(lockable, table, same)
        : "(SELECT count(*) FROM (%s) oarlock_free) < (SELECT count(*) FROM %s oarlock_row WHERE %s)"
            .formatted(lockable, table, same);
  }

  /**
   * For each of the records that the connection can see, whether its transaction has written it.
   */
  public Map<RecordKey, Boolean> written(Backend backend, Collection<RecordKey> records)
      throws SQLException {
    KeySql row = KeySql.of(key, "r");
    Map<RecordKey, Boolean> written = new HashMap<>();
    String sql =
        "SELECT %s, %s FROM %s r WHERE %s"
            .formatted(row.token(), WRITTEN_BY_US, table, row.isAmong(records));
    for (Row found : backend.query(sql)) {
      written.merge(KeySql.fromToken(key, found.text(0)), found.flag(1), Boolean::logicalOr);
    }
    return written;
  }

  /** An expression that changes whenever the row does. */
  public static String version(String qualifier) {
    return "pg_catalog.concat(%1$s.xmin, %1$s.ctid)".formatted(qualifier);
  }

  /**
   * The record's {@link #version(String)} as the connection sees it; null if it sees no such row.
   */
  public @Nullable String version(Backend backend, RecordKey record) throws SQLException {
    List<Row> rows = backend.query(select(version("r"), record));
    return rows.isEmpty() ? null : rows.get(0).text(0);
  }

  /** SQL that selects something of a record, whose alias is {@code r}. */
  public String select(String list, RecordKey record) {
    return "SELECT %s FROM %s r WHERE %s".formatted(list, table, KeySql.of(key, "r").is(record));
  }
}
