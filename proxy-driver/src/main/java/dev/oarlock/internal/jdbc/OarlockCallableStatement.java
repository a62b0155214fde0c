package dev.oarlock.internal.jdbc;

import dev.oarlock.internal.command.Input;
import dev.oarlock.internal.sql.text.Tokens;
import java.sql.SQLException;

/** A callable statement. */
public final class OarlockCallableStatement extends ForwardingCallableStatement {
  OarlockCallableStatement(OarlockConnection connection, Preparer preparer, String sql)
      throws SQLException {
    super(connection, preparer, sql);
  }

  /** The OUT parameters of a call are registered on this statement alone. */
  @Override
  boolean isReplaceable(Input.Sql sql) {
    Tokens tokens = sql.parsed().tokens();
    return !tokens.is(0, "{") && !tokens.is(0, "call");
  }
}
