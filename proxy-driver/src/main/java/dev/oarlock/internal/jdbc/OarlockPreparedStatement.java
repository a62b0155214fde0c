package dev.oarlock.internal.jdbc;

import dev.oarlock.internal.command.Input;
import dev.oarlock.internal.jdbc.PreparedCall.Sender;
import java.io.IOException;
import java.io.InputStream;
import java.io.PushbackReader;
import java.io.Reader;
import java.io.StringReader;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.postgresql.core.BaseStatement;

/**
 * A prepared statement. It remembers how each parameter was set, so that changed SQL can get them
 * too.
 */
public class OarlockPreparedStatement extends ForwardingPreparedStatement {
  /** One of the driver's ways to set a stream. */
  @FunctionalInterface
  private interface StreamSetter<S> {
    void set(PreparedStatement target, int index, @Nullable S stream) throws SQLException;
  }

  final Preparer preparer;
  private final Input input;
  private final List<Binding.All> batch = new ArrayList<>(0);
  private @Nullable Binding[] bindings = new Binding[0];

  OarlockPreparedStatement(OarlockConnection connection, Preparer preparer, String sql)
      throws SQLException {
    this(connection, preparer, connection.session.read(sql, true));
  }

  private OarlockPreparedStatement(OarlockConnection connection, Preparer preparer, Input input)
      throws SQLException {
    super(connection, preparer.prepare(textForDriver(input)));
    this.preparer = preparer;
    this.input = input;
  }

  /**
   * For one of Oarlock's own statements, the driver's only checks setters and describes parameters.
   */
  private static String textForDriver(Input input) {
    return input instanceof Input.Own own
        ? "SELECT " + String.join(", ", Collections.nCopies(own.parameterCount(), "?"))
        : input.text();
  }

  @Override
  final PreparedStatement prepared() {
    return (PreparedStatement) delegate();
  }

  @Override
  final boolean refusesStrings() {
    return true;
  }

  @Override
  final boolean hasBatch() {
    return !batch.isEmpty();
  }

  /** Whether another statement could stand in for this one. */
  boolean isReplaceable(Input.Sql sql) {
    return true;
  }

  @Override
  final void set(int index, @Nullable Object value, boolean asGiven, Binding.Setter setter)
      throws SQLException {
    setter.set(prepared(), index);
    if (index > bindings.length) {
      bindings = Arrays.copyOf(bindings, Math.max(index, 2 * bindings.length));
    }
    bindings[index - 1] = new Binding(value, asGiven, setter);
  }

  @Override
  public void setObject(int index, @Nullable Object given, int sqlType) throws SQLException {
    Object value = Values.copy(given);
    set(
        index,
        value,
        Values.isNaturalFor(value, sqlType),
        (target, at) -> target.setObject(at, value, sqlType));
  }

  @Override
  public void setBinaryStream(int index, @Nullable InputStream stream) throws SQLException {
    setBytes(index, stream, -1, PreparedStatement::setBinaryStream);
  }

  @Override
  public void setBinaryStream(int index, @Nullable InputStream stream, int length)
      throws SQLException {
    setBytes(
        index, stream, length, (target, at, played) -> target.setBinaryStream(at, played, length));
  }

  @Override
  public void setBinaryStream(int index, @Nullable InputStream stream, long length)
      throws SQLException {
    setBytes(
        index, stream, length, (target, at, played) -> target.setBinaryStream(at, played, length));
  }

  @Override
  public void setAsciiStream(int index, @Nullable InputStream stream, int length)
      throws SQLException {
    setBytes(
        index, stream, length, (target, at, played) -> target.setAsciiStream(at, played, length));
  }

  @Override
  @SuppressWarnings("deprecation")
  public void setUnicodeStream(int index, @Nullable InputStream stream, int length)
      throws SQLException {
    setBytes(
        index, stream, length, (target, at, played) -> target.setUnicodeStream(at, played, length));
  }

  @Override
  public void setCharacterStream(int index, @Nullable Reader reader) throws SQLException {
    setCharacters(index, reader, Integer.MAX_VALUE, PreparedStatement::setCharacterStream);
  }

  @Override
  public void setCharacterStream(int index, @Nullable Reader reader, int length)
      throws SQLException {
    setCharacters(
        index,
        reader,
        length,
        (target, at, played) -> target.setCharacterStream(at, played, length));
  }

  private void setBytes(
      int index, @Nullable InputStream stream, long length, StreamSetter<InputStream> setter)
      throws SQLException {
    ReplayableStream replayable = stream == null ? null : new ReplayableStream(stream, length);
    set(
        index,
        replayable,
        false,
        (target, at) -> setter.set(target, at, replayable == null ? null : replayable.play()));
  }

  /** The driver reads characters as they are set, so reading them here changes nothing. */
  private void setCharacters(
      int index, @Nullable Reader reader, int length, StreamSetter<Reader> setter)
      throws SQLException {
    if (reader == null) {
      set(index, null, false, (target, at) -> setter.set(target, at, null));
      return;
    }
    try {
      StringBuilder start = new StringBuilder();
      char[] buffer = new char[8192];
      int wanted = Math.min(length, Values.LONGEST_KEPT);
      for (int read = 0; read >= 0 && start.length() < wanted; ) {
        read = reader.read(buffer, 0, Math.min(buffer.length, wanted - start.length()));
        start.append(buffer, 0, Math.max(read, 0));
      }
      String text = start.toString();
      if (text.length() < Values.LONGEST_KEPT) {
        set(index, text, false, (target, at) -> setter.set(target, at, new StringReader(text)));
      } else {
        PushbackReader all = new PushbackReader(reader, text.length());
        all.unread(text.toCharArray());
        set(index, all, false, (target, at) -> setter.set(target, at, all));
      }
    } catch (IOException e) {
      throw new SQLException("Provided Reader failed.", "99999", e);
    }
  }

  @Override
  public void clearParameters() throws SQLException {
    prepared().clearParameters();
    Arrays.fill(bindings, null);
  }

  private <T> T execute(
      Sender<T> sender,
      Function<Boolean, T> ofOwn,
      boolean mustHaveRows,
      Outcome.@Nullable Reading<T> reading)
      throws SQLException {
    if (isBeyondUse()) {
      return sender.send(prepared());
    }
    Binding.All arguments = new Binding.All(bindings);
    return input instanceof Input.Sql sql
        ? run(
            sql.text(),
            new PreparedCall<>(
                this,
                sql,
                List.of(arguments),
                false,
                sender,
                preparer.hasOneResult() ? reading : null))
        : ofOwn.apply(run(input, arguments, mustHaveRows));
  }

  @Override
  public boolean execute() throws SQLException {
    return execute(PreparedStatement::execute, hasRows -> hasRows, false, Outcome::hasRows);
  }

  @Override
  public ResultSet executeQuery() throws SQLException {
    execute(
        statement -> statement.executeQuery() != null,
        hasRows -> hasRows,
        true,
        Outcome::requireRows);
    return Objects.requireNonNull(getResultSet());
  }

  @Override
  public int executeUpdate() throws SQLException {
    return execute(PreparedStatement::executeUpdate, hasRows -> 0, false, Outcome::requireCount);
  }

  @Override
  public long executeLargeUpdate() throws SQLException {
    return execute(
        PreparedStatement::executeLargeUpdate, hasRows -> 0L, false, Outcome::requireLargeCount);
  }

  @Override
  public boolean executeWithFlags(int flags) throws SQLException {
    return execute(
        statement -> ((BaseStatement) statement).executeWithFlags(flags),
        hasRows -> hasRows,
        false,
        null);
  }

  @Override
  public void addBatch() throws SQLException {
    prepared().addBatch();
    batch.add(new Binding.All(bindings));
  }

  @Override
  public void clearBatch() throws SQLException {
    prepared().clearBatch();
    batch.clear();
  }

  @Override
  public int[] executeBatch() throws SQLException {
    return executeBatch(PreparedStatement::executeBatch, Batches::narrow);
  }

  @Override
  public long[] executeLargeBatch() throws SQLException {
    return executeBatch(PreparedStatement::executeLargeBatch, counts -> counts);
  }

  private <T> T executeBatch(Sender<T> sender, Function<long[], T> ofOwn) throws SQLException {
    List<Binding.All> rows = List.copyOf(batch);
    try {
      if (isBeyondUse()) {
        return sender.send(prepared());
      }
      if (input instanceof Input.Sql sql) {
        return run(sql.text(), new PreparedCall<>(this, sql, rows, true, sender, null));
      }
      return ofOwn.apply(
          Batches.oneByOne(rows.size(), i -> run(input, rows.get(i), false) ? SUCCESS_NO_INFO : 0));
    } catch (SQLException e) {
      throw Batches.refused(e, rows.size());
    } finally {
      if (!isClosed()) {
        clearBatch();
      }
    }
  }

  @Override
  public @Nullable ResultSetMetaData getMetaData() throws SQLException {
    ResultSet result = getResultSet();
    if (result != null && !result.isClosed()) {
      return result.getMetaData();
    }
    return input instanceof Input.Sql ? prepared().getMetaData() : null;
  }

  @Override
  public String toString() {
    return input instanceof Input.Sql ? super.toString() : input.text();
  }
}
