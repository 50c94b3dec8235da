<?xml version="1.0" encoding="UTF-8"?>
<!-- Pins the peer. The benchmark copies its jars with `mvn dependency:copy-dependencies`. -->
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>pointsim.bench</groupId>
  <artifactId>wala</artifactId>
  <version>0</version>
  <packaging>pom</packaging>
  <dependencies>
    <dependency>
      <groupId>com.ibm.wala</groupId>
      <artifactId>com.ibm.wala.core</artifactId>
      <version>1.6.10</version>
    </dependency>
  </dependencies>
</project>
