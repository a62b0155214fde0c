package dev.oarlock.internal.agent;

import dev.oarlock.internal.text.Printable;
import java.lang.instrument.Instrumentation;
import java.sql.SQLException;
import org.jspecify.annotations.Nullable;

/** Where the JVM enters the agent. */
public final class Agent {
  /** The system properties in which the attach command finds out how it went. */
  public static final String PROTECTS = "dev.oarlock.agent.protects";

  public static final String FAILURE = "dev.oarlock.agent.failure";

  private Agent() {}

  /** Starts the application protected, or not at all. */
  @SuppressWarnings("SystemExitOutsideMain") // An exception here would abort with a core dump.
  public static void premain(@Nullable String arguments, Instrumentation instrumentation) {
    if (!install(arguments, instrumentation, "Oarlock stops the start: ")) {
      System.exit(1);
    }
  }

  /** Protects a running application, or leaves it as it was. */
  public static void agentmain(@Nullable String arguments, Instrumentation instrumentation) {
    install(arguments, instrumentation, "Oarlock was not attached: ");
  }

  // The application may not have set up its logging yet, and using it now could prevent that.
  private static boolean install(
      @Nullable String arguments, Instrumentation instrumentation, String onFailure) {
    System.clearProperty(FAILURE);
    try {
      String protects = Installation.run(arguments, instrumentation);
      System.setProperty(PROTECTS, protects);
      System.err.println(protects);
      return true;
    } catch (SQLException | RuntimeException | LinkageError e) {
      boolean worded = e instanceof SQLException || e instanceof Refusal;
      String failure = onFailure + (worded ? e.getMessage() : Printable.of(e.toString()));
      System.setProperty(FAILURE, failure);
      System.err.println(failure);
      return false;
    }
  }
}
