package dev.oarlock.internal.agent;

import java.sql.Connection;
import java.sql.SQLException;
import java.util.Properties;
import net.bytebuddy.asm.Advice;
import org.jspecify.annotations.Nullable;

/** Copied around pgjdbc's {@code Driver.connect}, which its data sources go through as well. */
final class DriverAdvice {
  private DriverAdvice() {}

  @Advice.OnMethodEnter(skipOn = Advice.OnNonDefaultValue.class)
  static @Nullable Connection enter(
      @Advice.Origin Class<?> driver,
      @Advice.Argument(0) @Nullable String url,
      @Advice.Argument(1) @Nullable Properties info)
      throws SQLException {
    return Hook.connect(driver, url, info);
  }

  @Advice.OnMethodExit
  @SuppressWarnings("UnusedVariable") // Assigning sets the method's result.
  static void exit(
      @Advice.Enter @Nullable Connection instead,
      @Advice.Return(readOnly = false) @Nullable Connection result) {
    if (instead != null) {
      result = instead;
    }
  }
}
