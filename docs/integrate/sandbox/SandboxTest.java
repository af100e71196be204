// A test that drives the sandbox from Java 17 or later. It needs no library, so it reads JSON with
// regular expressions. In your own tests, use your JSON library.
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.List;
import java.util.regex.Pattern;

public class SandboxTest {
    static final String ORIGIN = System.getenv().getOrDefault("SANDBOX_URL", "https://127.0.0.1:8443");
    static final String MPAN = "1599900000017";
    static final HttpClient HTTP = HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();

    public static void main(String[] arguments) throws Exception {
        String today = all("\"now\": *\"([0-9-]+)", control("POST", "/reset", "")).get(0).replace("-", "");
        control("POST", "/points", """
            [{"mpan_core": "%s", "supplier_mpid": "SUPB", "green_deal_plans": [{"end_date": "%s"}]}]
            """.formatted(MPAN, today));

        control("POST", "/faults", "{\"kind\": \"unavailable\"}");
        expect("SUPB", lookUp("supplier_mpid"));
        expect(List.of("503", "200"), all("\"status\": *([0-9]+)", control("GET", "/requests", "")));

        expect("1", lookUp("green_deal_in_effect"));
        control("POST", "/clock", "{\"days\": 2}");
        expect("0", lookUp("green_deal_in_effect"));
        System.out.println("Passed");
    }

    static String control(String verb, String path, String body) throws Exception {
        var response = send(request(verb, "/sandbox/v1" + path, body).header("Authorization", "Bearer sandbox-control"));
        if (response.statusCode() != 200) throw new AssertionError(response.body());
        return response.body();
    }

    /** This stands for your own client. It tries once more after a 503. */
    static String lookUp(String item) throws Exception {
        var request = request("POST", "/WebServices/Service/ECOESAPI.svc/RESTful/JSON/GetTechnicalDetailsByMpan", """
            {"Authentication": {"Key": "sandbox-supplier"},
             "ParameterSets": [{"Parameters": [{"Key": "MPAN", "Value": "%s"}]}]}
            """.formatted(MPAN));
        var response = send(request);
        if (response.statusCode() == 503) response = send(request);
        return all("\"" + item + "\", *\"Value\": *\"([^\"]*)", response.body()).get(0);
    }

    static HttpRequest.Builder request(String verb, String path, String body) {
        return HttpRequest.newBuilder(URI.create(ORIGIN + path))
            .header("Content-Type", "application/json")
            .method(verb, HttpRequest.BodyPublishers.ofString(body));
    }

    static HttpResponse<String> send(HttpRequest.Builder request) throws Exception {
        return HTTP.send(request.build(), HttpResponse.BodyHandlers.ofString());
    }

    static List<String> all(String pattern, String json) {
        return Pattern.compile(pattern).matcher(json).results().map(found -> found.group(1)).toList();
    }

    static void expect(Object wanted, Object got) {
        if (!wanted.equals(got)) throw new AssertionError("wanted " + wanted + ", but got " + got);
    }
}
