package dev.oarlock.internal.agent;

import dev.oarlock.internal.config.AgentArguments;
import dev.oarlock.internal.config.ConnectionRequest;
import dev.oarlock.internal.config.Setting;
import dev.oarlock.internal.config.Settings;
import dev.oarlock.internal.connect.Pgjdbc;
import java.lang.instrument.Instrumentation;
import java.lang.instrument.UnmodifiableClassException;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Properties;
import org.jspecify.annotations.Nullable;

/** Puts the agent in place, wholly or not at all. Thread-safe. */
final class Installation {
  private static @Nullable String installed;

  private Installation() {}

  /** Returns one line on what is protected. */
  static synchronized String run(@Nullable String text, Instrumentation instrumentation)
      throws SQLException {
    String version = Copies.requireOne(instrumentation);
    AgentArguments arguments = AgentArguments.parse(text);
    String protects =
        describe(version, arguments, ConnectionRequest.settings(new Properties(), arguments));
    if (installed != null && !installed.equals(protects)) {
      throw new Refusal("it is in place already, with other arguments: %s", installed);
    }
    if (installed == null) {
      instrument(arguments, instrumentation);
      installed = protects;
    }
    return protects;
  }

  private static String describe(String version, AgentArguments arguments, Settings settings) {
    String given = arguments.describeSettings();
    return "Oarlock %s protects %s that this JVM opens through pgjdbc (profile %s%s)"
        .formatted(
            version,
            arguments.describeDatabases(),
            settings.get(Setting.PROFILE),
            given.isEmpty() ? "" : "; " + given);
  }

  private static void instrument(AgentArguments arguments, Instrumentation instrumentation)
      throws SQLException {
    Weaver weaver = new Weaver();
    List<Class<?>> woven = new ArrayList<>(List.of(ClassLoader.class));
    Pgjdbc.underAgent(arguments, WrapperLoader::new);
    instrumentation.addTransformer(weaver, true);
    try {
      // First, so that every pgjdbc can find the hook.
      retransform(instrumentation, weaver, ClassLoader.class);
      for (Class<?> loaded : instrumentation.getAllLoadedClasses()) {
        if (loaded.getName().equals(Pgjdbc.DRIVER)) {
          Pgjdbc.requireSupported(loaded);
        }
        if (loaded != ClassLoader.class && Weaver.changes(loaded)) {
          woven.add(loaded);
          retransform(instrumentation, weaver, loaded);
        }
      }
      checkClassPath(weaver);
    } catch (SQLException | RuntimeException | LinkageError e) {
      instrumentation.removeTransformer(weaver);
      try {
        instrumentation.retransformClasses(woven.toArray(Class<?>[]::new));
      } catch (UnmodifiableClassException | RuntimeException | LinkageError neverChanged) {
        e.addSuppressed(neverChanged);
      }
      Pgjdbc.withoutAgent();
      throw e;
    }
    weaver.reportFailures();
  }

  private static void retransform(Instrumentation instrumentation, Weaver weaver, Class<?> type) {
    try {
      instrumentation.retransformClasses(type);
    } catch (UnmodifiableClassException e) {
      throw new Refusal("this JVM does not let it instrument %s", type.getName());
    } finally {
      weaver.requireNoFailure();
    }
  }

  /** Trouble with a pgjdbc on the class path need not wait for the first connection to show. */
  private static void checkClassPath(Weaver weaver) throws SQLException {
    try {
      Class<?> driver = Pgjdbc.find(Pgjdbc.DRIVER, ClassLoader.getSystemClassLoader());
      if (driver != null) {
        Pgjdbc.requireSupported(driver);
      }
    } finally {
      weaver.requireNoFailure();
    }
  }
}
