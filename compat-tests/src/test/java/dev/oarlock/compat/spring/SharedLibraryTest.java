package dev.oarlock.compat.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.oarlock.Locks;
import java.net.URL;
import java.net.URLClassLoader;
import org.junit.jupiter.api.Test;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.context.annotation.AnnotationConfigApplicationContext;

/** The driver in a class loader that cannot see Spring, as in Tomcat's lib folder. */
class SharedLibraryTest {
  private static final String GLUE = "dev.oarlock.internal.spring.DriverAutoConfiguration";

  @EnableAutoConfiguration(
      excludeName = "org.springframework.boot.jdbc.autoconfigure.DataSourceAutoConfiguration")
  static class Application {}

  @Test
  void doesNotStopAnApplicationFromStarting() throws Exception {
    URL[] driver = {Locks.class.getProtectionDomain().getCodeSource().getLocation()};
    try (URLClassLoader server = new URLClassLoader(driver, ClassLoader.getPlatformClassLoader());
        var context = new AnnotationConfigApplicationContext()) {
      assertThatThrownBy(() -> server.loadClass(GLUE)).isInstanceOf(NoClassDefFoundError.class);
      context.setClassLoader(
          new ClassLoader(getClass().getClassLoader()) {
            @Override
            protected Class<?> loadClass(String name, boolean resolve)
                throws ClassNotFoundException {
              return name.equals(GLUE) ? server.loadClass(name) : super.loadClass(name, resolve);
            }
          });
      context.register(Application.class);

      context.refresh();

      assertThat(context.containsBean(GLUE)).isFalse();
    }
  }
}
