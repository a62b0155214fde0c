package dev.oarlock.internal.agent;

import dev.oarlock.internal.connect.PoolWatch;
import dev.oarlock.internal.text.Printable;
import java.lang.instrument.ClassFileTransformer;
import java.security.ProtectionDomain;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Changes a few methods in the JVM, and none of the application's. Thread-safe. */
final class Weaver implements ClassFileTransformer {
  private static final Set<String> CHANGED =
      Set.of(DriverPatch.CLASS, ClassLoaderPatch.CLASS, AgroalPatch.CLASS, ViburPatch.CLASS);

  // Not in their patch: to load a class while deciding on another may be to load it twice.
  private static final Set<String> POOLS =
      Set.of(
          "com/zaxxer/hikari/HikariDataSource",
          "org/apache/commons/dbcp/BasicDataSource",
          "org/apache/commons/dbcp2/BasicDataSource",
          "org/apache/tomcat/dbcp/dbcp2/BasicDataSource",
          "org/apache/tomcat/jdbc/pool/DataSourceProxy",
          "com/mchange/v2/c3p0/impl/AbstractPoolBackedDataSource");

  private volatile @Nullable Refusal failure;
  private volatile boolean reporting;

  @Override
  public byte @Nullable [] transform(
      @Nullable ClassLoader loader,
      @Nullable String name,
      @Nullable Class<?> redefined,
      @Nullable ProtectionDomain domain,
      byte[] bytes) {
    if (name == null) {
      return null;
    }
    if (!changes(name)) {
      warnIfRelocated(name);
      return null;
    }
    try {
      byte[] changed = patchFor(name).applyTo(bytes);
      if (name.equals(AgroalPatch.CLASS) || name.equals(ViburPatch.CLASS)) {
        PoolWatch.instrumented(name.substring(0, name.lastIndexOf('/')).replace('/', '.'));
      }
      return changed;
    } catch (Throwable e) {
      if (name.equals(ViburPatch.CLASS) || POOLS.contains(name)) {
        // Its connections are still locked. Where returns are not seen, the driver warns.
        return null;
      }
      Refusal refusal = new Refusal("it could not instrument %s: %s", name, e);
      failure = refusal;
      if (reporting) {
        System.err.println(
            "Oarlock keeps a class from loading, or it would run unlocked: "
                + refusal.getMessage());
      }
      // The JVM would ignore an exception, and load the class as it is.
      return new byte[1];
    }
  }

  static boolean changes(Class<?> type) {
    return changes(type.getName().replace('.', '/'));
  }

  private static boolean changes(String name) {
    return CHANGED.contains(name) || POOLS.contains(name);
  }

  private static Patch patchFor(String name) {
    return switch (name) {
      case DriverPatch.CLASS -> new DriverPatch();
      case AgroalPatch.CLASS -> new AgroalPatch();
      case ViburPatch.CLASS -> new ViburPatch();
      case ClassLoaderPatch.CLASS -> new ClassLoaderPatch();
      default -> new BorrowPatch();
    };
  }

  private static void warnIfRelocated(String name) {
    if (name.endsWith("/postgresql/Driver")) {
      System.err.println(
          "Oarlock does not protect the connections of a relocated pgjdbc: " + Printable.of(name));
    }
  }

  void requireNoFailure() {
    Refusal first = failure;
    if (first != null) {
      throw first;
    }
  }

  /** From now on nobody asks, so a failure goes to standard error. */
  void reportFailures() {
    reporting = true;
  }
}
