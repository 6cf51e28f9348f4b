package org.cartulary;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.cartulary.Samples.*;
import static org.junit.jupiter.api.Assertions.*;

import ca.uhn.fhir.rest.api.EncodingEnum;
import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import org.hl7.fhir.r4.model.*;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;

/** HAPI as DSUBm's subscriber and recipient, and as the target of R4's own rest-hook. */
class SubscriptionTest extends Interop {
  private static final String BACKPORT = "http://hl7.org/fhir/uv/subscriptions-backport/StructureDefinition/backport-";
  private static final String TOPIC_URL = "http://hl7.org/fhir/5.0/StructureDefinition/extension-SubscriptionTopic.url";

  private final BlockingQueue<String> received = new LinkedBlockingQueue<>();
  private HttpServer receiver;

  @BeforeEach
  void listen() throws IOException {
    receiver = HttpServer.create(new InetSocketAddress("127.0.0.1", 0), 0);
    receiver.createContext(
        "/",
        exchange -> {
          received.add(new String(exchange.getRequestBody().readAllBytes(), UTF_8));
          exchange.sendResponseHeaders(200, -1);
          exchange.close();
        });
    receiver.start();
  }

  @AfterEach
  void stop() {
    receiver.stop(0);
  }

  private Subscription subscription(String criteria, EncodingEnum format) {
    var subscription =
        new Subscription().setStatus(Subscription.SubscriptionStatus.REQUESTED).setReason("A test").setCriteria(criteria);
    subscription.getChannel()
        .setType(Subscription.SubscriptionChannelType.RESTHOOK)
        .setEndpoint("http://127.0.0.1:" + receiver.getAddress().getPort())
        .setPayload(format.getResourceContentTypeNonLegacy())
        .addHeader("X-Key: hush");
    return subscription;
  }

  /** The next thing that the receiver is sent, which must be valid, and in the format asked for. */
  private <T extends Resource> T next(Class<T> type, EncodingEnum format) throws InterruptedException {
    String text = received.poll(60, TimeUnit.SECONDS);
    assertEquals(List.of(), Judge.errorsIn(text));
    return format.newParser(Judge.FHIR).parseResource(type, text);
  }

  private static String statusIn(Bundle notification) {
    var status = (Parameters) notification.getEntryFirstRep().getResource();
    return String.join(
        " ",
        List.of("type", "status", "events-since-subscription-start").stream()
            .map(name -> status.getParameterValue(name).primitiveValue())
            .toList());
  }

  @Everywhere
  void followsATopicFromHandshakeToFarewell(String base, EncodingEnum format) throws InterruptedException {
    connect(base, format);
    var topics =
        client.search().byUrl("Basic?code=SubscriptionTopic&_id=DSUBm-SubscriptionTopic-DocumentReference-PatientDependent")
            .returnBundle(Bundle.class).execute();
    var topic = (Basic) topics.getEntryFirstRep().getResource();
    // DSUBm prescribes R5's cross-version extensions for a topic, and an R4 validator has no definitions of them.
    assertTrue(judge.errors.removeIf(error -> error.contains("/5.0/StructureDefinition/extension-SubscriptionTopic.") && error.contains("Extension_EXT_Version_Invalid")));

    for (String content : List.of("empty", "id-only", "full-resource")) {
      var wanted = subscription(topic.getExtensionByUrl(TOPIC_URL).getValue().primitiveValue(), format);
      wanted.getCriteriaElement()
          .addExtension(BACKPORT + "filter-criteria", new StringType("DocumentReference?patient=" + to(patient).getReference()));
      wanted.getChannel().getPayloadElement().addExtension(BACKPORT + "payload-content", new CodeType(content));
      var id = client.create().resource(wanted).execute().getId().toUnqualifiedVersionless();
      assertEquals("handshake requested 0", statusIn(next(Bundle.class, format)));

      client.create().resource(document(patient)).execute();
      var notification = next(Bundle.class, format);
      assertEquals("event-notification active 1", statusIn(notification));
      assertEquals(content.equals("full-resource") ? 2 : 1, notification.getEntry().stream().filter(Bundle.BundleEntryComponent::hasResource).count());

      var on = client.operation().onInstance(id);
      assertEquals("query-status active 1", statusIn(on.named("$status").withNoParameters(Parameters.class).returnResourceType(Bundle.class).execute()));
      var events =
          client.operation().onInstance(id).named("$events")
              .withParameter(Parameters.class, "eventsSinceNumber", new StringType("1"))
              .useHttpGet().returnResourceType(Bundle.class).execute();
      assertEquals(notification.getEntry().size(), events.getEntry().size());

      var found = client.search().forResource(Subscription.class).where(Subscription.URL.matches().value(wanted.getChannel().getEndpoint()))
          .and(Subscription.STATUS.exactly().code("active")).returnBundle(Bundle.class).execute();
      var stored = (Subscription) found.getEntryFirstRep().getResource();
      client.update().resource(stored.setStatus(Subscription.SubscriptionStatus.OFF)).execute();
      assertEquals("event-notification off 1", statusIn(next(Bundle.class, format)));
    }
  }

  @Everywhere
  void isSentWhatItsCriteriaFind(String base, EncodingEnum format) throws InterruptedException {
    connect(base, format);
    var id = client.create().resource(subscription("DocumentReference?patient=" + to(patient).getReference(), format)).execute().getId();
    var stored = client.create().resource(document(patient)).execute().getId();
    assertEquals(stored.getIdPart(), next(DocumentReference.class, format).getIdElement().getIdPart());
    client.delete().resourceById(id.toUnqualifiedVersionless()).execute();
  }
}
