package dev.oarlock.internal.session;

import dev.oarlock.internal.key.KeySql;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.plan.Load;
import dev.oarlock.internal.plan.LoadSql;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Reads a row's key and version from the columns that were appended to its query. */
interface HiddenKey {
  /** Null if a column of the key is. */
  @Nullable RecordKey key(ResultSet row) throws SQLException;

  /** Null if the row has none. */
  @Nullable String version(ResultSet row) throws SQLException;

  /** For {@link LoadSql#addKeyAndVersion}, whose columns are the first of the hidden ones. */
  static HiddenKey inToken(Load load, int hidden) {
    return new HiddenKey() {
      @Override
      public @Nullable RecordKey key(ResultSet row) throws SQLException {
        String token = row.getString(firstHidden(row, hidden));
        return token == null ? null : KeySql.fromToken(load.key(), token);
      }

      @Override
      public @Nullable String version(ResultSet row) throws SQLException {
        return row.getString(firstHidden(row, hidden) + 1);
      }
    };
  }

  /** For {@link LoadSql#addPlainColumns}, whose columns are the first of the hidden ones. */
  static HiddenKey inPlainColumns(Load load, int hidden, Keys keys) {
    return new HiddenKey() {
      @Override
      public @Nullable RecordKey key(ResultSet row) throws SQLException {
        int first = firstHidden(row, hidden) + 2;
        return keys.inRow(
            load.table(),
            row,
            IntStream.range(first, first + load.keyNames().size()).boxed().toList());
      }

      @Override
      public @Nullable String version(ResultSet row) throws SQLException {
        int first = firstHidden(row, hidden);
        String writer = row.getString(first);
        return writer == null ? null : writer + row.getString(first + 1);
      }
    };
  }

  private static int firstHidden(ResultSet row, int hidden) throws SQLException {
    return row.getMetaData().getColumnCount() - hidden + 1;
  }
}
