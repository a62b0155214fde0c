package dev.oarlock.internal.agent;

import dev.oarlock.internal.connect.Pgjdbc;
import java.io.IOException;
import java.io.InputStream;

/**
 * Loads the JDBC wrappers for one pgjdbc. The rest of Oarlock comes from the agent's own loader, so
 * that there is one set of locks. Thread-safe.
 */
final class WrapperLoader extends ClassLoader {
  static {
    registerAsParallelCapable();
  }

  private final ClassLoader pgjdbc;

  WrapperLoader(ClassLoader pgjdbc) {
    super("oarlock", WrapperLoader.class.getClassLoader());
    this.pgjdbc = pgjdbc;
  }

  @Override
  protected Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
    if (name.startsWith("org.postgresql.")) {
      return Class.forName(name, false, pgjdbc);
    }
    if (!name.startsWith(Pgjdbc.WRAPPERS)) {
      return super.loadClass(name, resolve);
    }
    synchronized (getClassLoadingLock(name)) {
      Class<?> loaded = findLoadedClass(name);
      return loaded != null ? loaded : define(name);
    }
  }

  private Class<?> define(String name) throws ClassNotFoundException {
    try (InputStream in = getParent().getResourceAsStream(name.replace('.', '/') + ".class")) {
      if (in == null) {
        throw new ClassNotFoundException(name);
      }
      byte[] bytes = Fitting.to(pgjdbc, in.readAllBytes());
      return defineClass(name, bytes, 0, bytes.length, WrapperLoader.class.getProtectionDomain());
    } catch (IOException e) {
      throw new ClassNotFoundException(name, e);
    }
  }
}
