package dev.oarlock.internal.site;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class OriginTest {
  @ParameterizedTest
  @CsvSource({
    "shop.Bank, APPLICATION",
    "javafun.Bank, APPLICATION",
    "org.springframework.samples.petclinic.Owner, APPLICATION",
    "shop.Bank$deposit$$inlined$use$1, APPLICATION",
    "shop.Bank$$anon$1, APPLICATION",
    "org.hibernate.internal.SessionImpl, LIBRARY",
    "org.springframework.jdbc.core.JdbcTemplate, LIBRARY",
    "org.springframework.web.servlet.DispatcherServlet, CONTAINER",
    "org.apache.tomcat.util.net.NioEndpoint, CONTAINER",
    "org.apache.tomcat.jdbc.pool.ProxyConnection, PLUMBING",
    "java.lang.Thread, PLUMBING",
    "shop.Bank$$SpringCGLIB$$0, PLUMBING",
    "shop.$Proxy12, PLUMBING",
    "shop.Account$HibernateProxy$x8Yz, PLUMBING",
    "dev.oarlock.internal.jdbc.OarlockStatement, OARLOCK",
    "dev.oarlock.OarlockDataSource, OARLOCK"
  })
  void goesByTheName(String className, Origin origin) {
    assertThat(Origin.of(className)).isEqualTo(origin);
  }
}
