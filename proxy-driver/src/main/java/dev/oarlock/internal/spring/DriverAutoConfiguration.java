package dev.oarlock.internal.spring;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.springframework.beans.factory.config.BeanFactoryPostProcessor;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.core.env.ConfigurableEnvironment;
import org.springframework.core.env.Environment;
import org.springframework.core.env.MapPropertySource;

/**
 * Names the driver class for each {@code jdbc:oarlock:} URL in Spring Boot's settings, since Boot
 * knows only a fixed list of URLs.
 *
 * <p>Its condition is that it can itself be loaded. It cannot where the driver is among a server's
 * libraries and Spring is in a web application, and must then not stop that application's start.
 */
@AutoConfiguration
@ConditionalOnClass(name = "dev.oarlock.internal.spring.DriverAutoConfiguration")
public final class DriverAutoConfiguration implements BeanFactoryPostProcessor {
  private static final List<String> PREFIXES =
      List.of("spring.datasource.", "spring.flyway.", "spring.liquibase.");

  @Override
  public void postProcessBeanFactory(ConfigurableListableBeanFactory beans) {
    ConfigurableEnvironment environment =
        beans.getBean("environment", ConfigurableEnvironment.class);
    Map<String, Object> drivers = new HashMap<>();
    for (String prefix : PREFIXES) {
      String setting = prefix + "driver-class-name";
      // pgjdbc would refuse the URL, so its name can only be left over from before.
      if (valueOf(environment, prefix + "url").startsWith("jdbc:oarlock:")
          && List.of("", "org.postgresql.Driver").contains(valueOf(environment, setting))) {
        drivers.put(setting, "dev.oarlock.OarlockDriver");
      }
    }
    if (!drivers.isEmpty()) {
      environment.getPropertySources().addFirst(new MapPropertySource("oarlock", drivers));
    }
  }

  private static String valueOf(Environment environment, String setting) {
    try {
      return environment.getProperty(setting, "");
    } catch (IllegalArgumentException unresolvedPlaceholder) {
      // It is for Boot to complain, if it uses the setting at all.
      return "";
    }
  }
}
