package dev.oarlock.internal.lostupdate;

import dev.oarlock.internal.call.Arguments;
import dev.oarlock.internal.call.SqlCall;
import dev.oarlock.internal.key.KeyDefinition;
import dev.oarlock.internal.key.KeySql;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lostupdate.statement.Fragment;
import dev.oarlock.internal.lostupdate.statement.ObservedStatement;
import dev.oarlock.internal.lostupdate.statement.ReadTarget;
import dev.oarlock.internal.lostupdate.statement.RowsPattern;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.postgres.Row;
import dev.oarlock.internal.sql.text.Tokens;
import java.sql.SQLException;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Asks the server for the keys of the rows that a query is about to read, at most once. */
final class KeyProbe {
  private final Backend backend;
  private final ObservedStatement statement;
  private final ReadTarget target;
  private final SqlCall.Entry entry;
  private final boolean prepared;
  private boolean asked;
  private @Nullable Set<RecordKey> keys;

  KeyProbe(
      Backend backend,
      ObservedStatement statement,
      ReadTarget target,
      SqlCall.Entry entry,
      boolean prepared) {
    this.backend = backend;
    this.statement = statement;
    this.target = target;
    this.entry = entry;
    this.prepared = prepared;
  }

  boolean isPossible() {
    Fragment source = target.source();
    return source != null && statement.canBeProbed() && source.arguments(entry) != null;
  }

  /** Null if they are too many, or cannot be had. */
  @Nullable Set<RecordKey> keys() throws SQLException {
    if (!asked && isPossible()) {
      asked = true;
      try {
        keys = ask(Objects.requireNonNull(target.source()), Objects.requireNonNull(target.key()));
      } catch (SQLException e) {
        if (backend.isClosed() || "57014".equals(e.getSQLState())) {
          throw e;
        }
        // Anything but bad SQL or a missing privilege may be this execution's alone.
        if (String.valueOf(e.getSQLState()).startsWith("42")) {
          statement.probeFailed();
        }
      }
    }
    return keys;
  }

  private @Nullable Set<RecordKey> ask(Fragment source, KeyDefinition key) throws SQLException {
    Tokens tokens = entry.sql().tokens();
    String sql =
        "SELECT %s %s LIMIT %s"
            .formatted(
                KeySql.of(key, tokens.text(source.qualifier())).token(),
                tokens.text(source.span()),
                RowsPattern.MOST_KEYS + 1);
    Arguments arguments = Objects.requireNonNull(source.arguments(entry));
    List<Row> rows =
        !prepared
            ? backend.trial(sql)
            : backend.queryAside(
                sql,
                query -> {
                  for (int index = 1; index <= tokens.parametersIn(source.span()); index++) {
                    arguments.bind(index, query, index);
                  }
                });
    return rows.size() > RowsPattern.MOST_KEYS
        ? null
        : rows.stream()
            .filter(row -> row.nullable(0) != null)
            .map(row -> KeySql.fromToken(key, row.text(0)))
            .collect(Collectors.toSet());
  }
}
