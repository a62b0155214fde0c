package dev.oarlock.internal.agent;

import static net.bytebuddy.matcher.ElementMatchers.named;
import static net.bytebuddy.matcher.ElementMatchers.takesArguments;

import dev.oarlock.internal.text.Printable;
import java.lang.instrument.ClassFileTransformer;
import java.security.ProtectionDomain;
import java.util.Map;
import java.util.Properties;
import net.bytebuddy.ByteBuddy;
import net.bytebuddy.ClassFileVersion;
import net.bytebuddy.asm.Advice;
import net.bytebuddy.description.method.MethodDescription;
import net.bytebuddy.description.type.TypeDescription;
import net.bytebuddy.dynamic.ClassFileLocator;
import net.bytebuddy.dynamic.scaffold.TypeValidation;
import net.bytebuddy.implementation.Implementation;
import net.bytebuddy.matcher.ElementMatcher;
import net.bytebuddy.pool.TypePool;
import net.bytebuddy.utility.OpenedClassReader;
import org.jspecify.annotations.Nullable;

/** Changes a few methods in the JVM, and none of the application's. Thread-safe. */
final class Weaver implements ClassFileTransformer {
  static {
    // Lets Byte Buddy read the classes of a JDK newer than itself. Relocation renames the property.
    System.setProperty(OpenedClassReader.EXPERIMENTAL_PROPERTY, "true");
  }

  /** What to copy into which method of a class. */
  private record Change(Class<?> advice, ElementMatcher<? super MethodDescription> method) {}

  private static final Map<String, Change> CHANGES =
      Map.of(
          "org/postgresql/Driver",
          new Change(
              DriverAdvice.class,
              named("connect").and(takesArguments(String.class, Properties.class))),
          "java/lang/ClassLoader",
          new Change(ClassLoaderAdvice.class, named("findLoadedClass")),
          "io/agroal/pool/ConnectionHandler",
          new Change(AgroalAdvice.class, named("resetConnection")));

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
    Change change = CHANGES.get(name);
    if (change == null) {
      warnIfRelocated(name);
      return null;
    }
    try {
      return weave(name.replace('/', '.'), bytes, loader, change);
    } catch (Throwable e) {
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
    return CHANGES.containsKey(type.getName().replace('.', '/'));
  }

  private static byte[] weave(
      String name, byte[] bytes, @Nullable ClassLoader loader, Change change) {
    ClassFileLocator locator =
        new ClassFileLocator.Compound(
            ClassFileLocator.Simple.of(name, bytes),
            ClassFileLocator.ForClassLoader.of(loader),
            ClassFileLocator.ForClassLoader.ofSystemLoader());
    TypePool pool = TypePool.Default.WithLazyResolution.of(locator);
    TypeDescription type = pool.describe(name).resolve();
    if (type.getDeclaredMethods().filter(change.method).isEmpty()) {
      throw new IllegalStateException("it lacks the method that Oarlock needs");
    }
    return new ByteBuddy(ClassFileVersion.JAVA_V17)
        .with(TypeValidation.DISABLED)
        .with(Implementation.Context.Disabled.Factory.INSTANCE)
        .decorate(type, locator)
        .visit(Advice.to(change.advice).on(change.method))
        .make(pool)
        .getBytes();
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
