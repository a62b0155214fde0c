/** What Spring Boot needs to know. Nothing else in the driver refers to it, or to Spring. */
@NullMarked
package dev.oarlock.internal.spring;

import org.jspecify.annotations.NullMarked;
