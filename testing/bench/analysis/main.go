// Command analysis writes a database of generated visits at the size of the
// paper's crawl, on which to time 'storagelab analyze'. Nothing in it was crawled.
//
//	go run ./testing/bench/analysis big.db
//	/usr/bin/time -v storagelab analyze --db big.db --filters easylist.txt
package main

import (
	"errors"
	"fmt"
	"log"
	"math/rand/v2"
	"os"

	"pagelength/tools/lab/behaviour"
	"pagelength/tools/lab/studydb"
)

// The paper has 3,419 pages, 8 profiles and 2 passes: 54,704 visits.
const (
	pages, sites = 3419, 1000
	parties      = 400
	// framesInAll is the paper's number of graph files. All of ours but a
	// visit's first are third-party frames.
	framesInAll = 280219
	visitsInAll = pages * 8 * 2

	edgesPerParty, cookiesPerFrame = 130, 5
	// The paper gives no number of requests.
	requestsPerFrame = 6
)

var policies = []string{"permissive", "site-keyed", "page-length", "blocking"}

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: analysis NEW.db")
	}
	if err := generate(os.Args[1]); err != nil {
		log.Fatal(err)
	}
}

func generate(path string) error {
	if _, err := os.Stat(path); err == nil {
		return errors.New(path + " exists; name a new file")
	}
	db, err := studydb.Create(path)
	if err != nil {
		return err
	}
	defer db.Close()
	var profiles []studydb.Profile
	for i := range 2 * len(policies) {
		if err := db.AddPolicy(studydb.Policy{Name: policies[i/2]}); err != nil {
			return err
		}
		p, err := db.AddProfile(studydb.Profile{Policy: policies[i/2], Number: i%2 + 1, Version: "generated data"})
		if err != nil {
			return err
		}
		profiles = append(profiles, p)
	}
	if _, err := db.InitMeta(studydb.SyntheticSites, fmt.Sprint(sites)); err != nil {
		return err
	}
	g := newGenerator()
	var batch []studydb.Visit
	// In a crawl's order, so that the analysis has to seek as it would there.
	for pass := 1; pass <= 2; pass++ {
		for page := range pages {
			for _, p := range profiles {
				batch = append(batch, g.visit(p, pass, page))
			}
			if len(batch) >= 1000 || page == pages-1 {
				if _, err := db.Add(batch...); err != nil {
					return err
				}
				batch = batch[:0]
			}
		}
	}
	return nil
}

type generator struct {
	random *rand.Rand
	edges  [parties][]behaviour.Edge
}

func partyName(party int) string { return fmt.Sprintf("party%d.test", party) }

func newGenerator() *generator {
	g := &generator{random: rand.New(rand.NewPCG(1, 1))}
	for party := range g.edges {
		node := func() behaviour.Node {
			return behaviour.Node{Type: behaviour.Type(g.random.IntN(behaviour.NumTypes)), Label: partyName(party)}
		}
		for i := range edgesPerParty {
			g.edges[party] = append(g.edges[party],
				behaviour.Edge{Source: node(), Kind: "does", Detail: fmt.Sprint(i), Target: node()})
		}
	}
	return g
}

func (g *generator) visit(p studydb.Profile, pass, page int) studydb.Visit {
	site := fmt.Sprintf("site%d.test", page%sites)
	address := fmt.Sprintf("https://www.%s/section/article-%d", site, page)
	v := studydb.Visit{Key: studydb.Key{Profile: p.ID, Pass: pass, URL: address}, FinalURL: address, Logged: true}
	// Every profile finds the same third parties on a page, a few of them often.
	popular := rand.NewZipf(rand.New(rand.NewPCG(uint64(page), 0)), 1.1, 4, parties-1)
	frames := framesInAll*(page+1)/visitsInAll - framesInAll*page/visitsInAll
	for i := range frames {
		party := int(popular.Uint64())
		f := studydb.Frame{MIME: "text/html"}
		f.URL = fmt.Sprintf("https://%s/embed/%d?slot=%d&cache=%d", partyName(party), page%7, i, g.random.Uint32())
		if i == 0 {
			f.URL, f.Top = address, true
		}
		for _, e := range g.edges[party] {
			needsStorage := party%3 == 0 && e.Source.Type >= behaviour.Resource &&
				e.Source.Type <= behaviour.SessionStorage
			if g.random.IntN(10) > 0 && (p.Policy != "blocking" || !needsStorage) {
				f.Edges = append(f.Edges, e)
			}
		}
		scope := map[string]string{"site-keyed": site, "page-length": fmt.Sprint(page, "-", pass)}[p.Policy]
		for c := 0; c < cookiesPerFrame && p.Policy != "blocking"; c++ {
			value := fmt.Sprintf("%s-%s-%d-%d", p.Name(), scope, party, c)
			f.Sent = append(f.Sent, studydb.Cookie{Site: partyName(party), Name: fmt.Sprint("id", c), Value: value})
		}
		addTraffic(&v, &f, party)
		v.Frames = append(v.Frames, f)
	}
	return v
}

var headers = []studydb.Header{
	{"accept", "*/*"}, {"accept-encoding", "gzip, deflate, br, zstd"}, {"cache-control", "no-store"},
	{"content-type", "application/json"}, {"sec-fetch-site", "cross-site"},
	{"user-agent", "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko)"},
}

// addTraffic gives the next frame of v its requests. It also has the frame's first
// cookie set again, and sent in a URL to its own site and to a partner.
func addTraffic(v *studydb.Visit, f *studydb.Frame, party int) {
	for i := range requestsPerFrame {
		v.Log.Requests = append(v.Log.Requests, studydb.Request{
			Frame: len(v.Frames), Method: "GET", URL: fmt.Sprint(f.URL, "&request=", i), Type: "Fetch", Status: 200,
			RequestHeaders: headers, ResponseHeaders: headers,
		})
	}
	if len(f.Sent) == 0 {
		return
	}
	id := f.Sent[0]
	f.Set = append(f.Set, id)
	for _, site := range []string{id.Site, partyName((party + 1) % parties)} {
		f.Leaks = append(f.Leaks, studydb.Leak{
			Owner: id.Site, Store: studydb.CookieStore, Key: id.Name, Value: id.Value,
			Site: site, URL: "https://" + site + "/sync?id=" + id.Value, Place: "URL", Encoding: "plain",
		})
	}
}
