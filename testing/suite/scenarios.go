package suite

// fiveCases is the short run.
var fiveCases = []Scenario{
	{"matrix", "The five cases for cookies, localStorage and IndexedDB", func(r *run) { matrix(r, core) }},
	siteInfoScenario,
}

// scenarios is the table of contents. The matrix comes first, since it decides
// what the others are judged by.
var scenarios = []Scenario{
	{"matrix", "Every mechanism in the five cases", func(r *run) { matrix(r, mechanisms) }},
	siteInfoScenario,

	{"01-frames-share", "Frames of one third party share: siblings, nested, removed and added", framesShare},
	{"02-one-jar", "A cookie set by an image reaches frames, workers and other third parties' requests", oneJar},
	{"03-new-page-loads", "A link, a duplicated tab, another first party and a reopened tab start empty", newPageLoads},
	{"04-same-document", "pushState, a fragment, a 204 and a download keep the data", sameDocument},
	{"05-first-navigation", "Image and frame agree in a new tab, after a crash and without RenderDocument", firstNavigation},
	{"06-redirects", "Each redirect hop of a fetch or a frame uses the right jar", redirects},
	{"07-first-party", "A first party's storage, cookies, caches and WebSockets are unchanged", firstPartyUnchanged},
	{"08-request-kinds", "No kind of subresource request carries the real cookie", requestKinds},
	{"09-speculative-requests", "Nor do prefetches, favicons and downloads", speculativeRequests},
	{"10-third-party-workers", "A third party's shared and service workers use the page's jar", thirdPartyWorkers},
	{"11-first-party-workers", "A first party's shared and service workers send a third party no cookies", firstPartyWorkers},
	{"12-late-requests", "Requests that outlive a page use its jar, not the next page's", lateRequests},
	{"13-local-frames", "about:blank, srcdoc, blob:, javascript:, data: and sandboxed frames inherit the key", localFrames},
	{"14-inner-first-party", "The inner frame of A > T > A is a first party", innerFirstParty},
	{"15-credentialless", "Credentialless and normal frames stay apart", credentialless},
	{"16-classification", "IP hosts, localhost, private suffixes, schemes and ports go by site", classification},
	{"17-caches", "No identifier comes back from the HTTP or memory cache", caches},
	{"18-connections", "Sockets, TLS sessions and HTTP auth do not link loads", connections},
	{"18-preconnect", "A preconnect does not resume an earlier load's TLS session", preconnects},
	{"18-hsts", "A third party cannot leave a mark in HSTS", hsts},
	{"19-channels", "Channels, locks, shared workers and blob URLs stop at the tab, opener or not", channelsAcrossTabs},
	{"20-after-reload", "sessionStorage and Partitioned cookies end with the load", afterReload},
	{"21-history-state", "What window.name and history.state keep (a known gap)", historyState},
	{"22-back-forward-cache", "A restored page keeps its data", backForwardCache},
	{"22-prerender", "A prerendered page has its own jar, and keeps it when shown", prerender},
	{"23-popups", "A third party's popups are first parties (a known gap), and postMessage works", popups},
	{"24-storage-access", "requestStorageAccess() gives the real jar to the granted party alone", storageAccess},
	{"24-revoked-access", "A cookie listener stops hearing the real jar when the grant is revoked", revokedAccess},
	{"25-tells", "Storage looks as it does on a first visit", tells},
	{"25-quota", "A third party has room for megabytes", roomForMegabytes},
	{"26-clean-up", "Page end and Clear-Site-Data spare real data", cleanUpSparesRealData},
	{"27-disk", "A third party's tokens are not in the profile: live, after kill -9, after exit", disk},
	{"27-credentialless", "Nor are those of a credentialless frame", credentiallessDisk},
	{"27-large-blobs", "Nor is a large response that it reads as a blob", largeBlobs},
	{"28-network-crash", "A new network service does not fall back to the real jar", networkServiceCrash},
	{"29-reloads", "A few reloads leave no processes behind", reloads},
	{"30-blocking", "Under blocking nothing throws, nothing reads back and no cookie is sent", blockingIsSilent},
	{"31-restart", "What survives a restart, and under which site", restart},

	{"cross-site-apis", "APIs with cross-site state of their own are off", crossSiteAPIs},
	{"worker-deleted", "A third party's service worker is deleted at page end", workerDeleted},
	{"worker-swept", "One that a kill left on disk is deleted at the next start", workerSwept},
	{"unknown-policy", "A mistyped policy stops the browser", unknownPolicy},

	{"page-socket-session", "A WebSocket handshake sets a cookie that a second socket needs", socketSession},
	{"page-worker-route", "A frame loads a URL that only its service worker answers", workerRoute},
	{"page-worker-database", "A dedicated worker writes what a service worker reads", workerDatabase},
	{"page-broadcast", "One site joins one channel under two sites and as a top-level page", broadcasts},
	{"page-blob", "A blob URL is fetched from a second tab", blobAcrossTabs},
	{"page-document-open", "A child made by document.open uses its creator's jar", documentOpen},
	{"page-popup-login", "A login in a popup reaches the frame only with storage access", popupLogin},
	{"page-fetch-login", "A login by fetch to a third party ends at a reload", fetchLogin},

	{"paper-slide-show", "A slide show that dies if storage throws", widget("slide-show", always(works))},
	{"paper-chart", "A chart that uses what it has just stored", widget("chart", needsStorage)},
	{"paper-code-runner", "A code runner whose server needs its session cookie", widget("code-runner", needsStorage)},
	{"paper-video-player", "A video player that stays blank without localStorage", widget("video-player", needsStorage)},
}
