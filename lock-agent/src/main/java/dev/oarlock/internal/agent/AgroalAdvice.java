package dev.oarlock.internal.agent;

import java.sql.Connection;
import java.sql.SQLException;
import net.bytebuddy.asm.Advice;

/** Copied to where Agroal takes a connection back, which it does without any call on it. */
final class AgroalAdvice {
  private AgroalAdvice() {}

  @Advice.OnMethodExit
  static void exit(@Advice.FieldValue("connection") Connection connection) throws SQLException {
    Hook.returned(connection);
  }
}
