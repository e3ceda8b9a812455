// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#ifndef NET_PAGE_LENGTH_FEATURE_FLAGS_H_
#define NET_PAGE_LENGTH_FEATURE_FLAGS_H_

#include "base/feature_list.h"
#include "base/metrics/field_trial_params.h"
#include "base/time/time.h"
#include "net/base/net_export.h"

namespace net::features {

// These four carry --third-party-storage from the browser to its children.
// With none enabled, the policy is page-length. Use the switch to choose a
// policy and GetThirdPartyStoragePolicy() to read it.
NET_EXPORT BASE_DECLARE_FEATURE(kThirdPartyStorageBlocking);
NET_EXPORT BASE_DECLARE_FEATURE(kThirdPartyStoragePermissive);
NET_EXPORT BASE_DECLARE_FEATURE(kThirdPartyStorageSiteKeyed);
NET_EXPORT BASE_DECLARE_FEATURE(kThirdPartyStorageSiteLength);

// Each feature below is one protection. All are enabled by default; they exist
// so that a test can show what goes wrong without each.

// Tells the embedder that third-party cookies are blocked, which turns on its
// bounce tracking protection and its cookie control.
NET_EXPORT BASE_DECLARE_FEATURE(kPageLengthBlockCookies);

// Lets "Delete browsing data" reach the third parties of open pages.
NET_EXPORT BASE_DECLARE_FEATURE(kPageLengthBrowsingData);

// Deletes a page load's data when its top-level document dies.
NET_EXPORT BASE_DECLARE_FEATURE(kPageLengthCleanup);

// How long a page load's cookies outlive its document, for keepalive requests.
NET_EXPORT extern const base::FeatureParam<base::TimeDelta>
    kPageLengthCleanupGrace;

// Under site-length, how long a site's store outlives its last tab.
NET_EXPORT extern const base::FeatureParam<base::TimeDelta>
    kPageLengthCleanupLinger;

// Keeps third parties' scripts out of the V8 code cache on disk.
NET_EXPORT BASE_DECLARE_FEATURE(kPageLengthCodeCache);

// Lifts the 10 KiB limit on partitioned cookies from a page load's jar.
NET_EXPORT BASE_DECLARE_FEATURE(kPageLengthCookieQuota);

// Gives third parties the page load's cookie jar.
NET_EXPORT BASE_DECLARE_FEATURE(kPageLengthCookies);

// Fetches a third-party frame's downloads as a third party.
NET_EXPORT BASE_DECLARE_FEATURE(kPageLengthDownloads);

// Lets the user's cookie exceptions open a third party's real cookies.
NET_EXPORT BASE_DECLARE_FEATURE(kPageLengthExceptions);

// Gives a void key to a third-party request that belongs to no page.
NET_EXPORT BASE_DECLARE_FEATURE(kPageLengthFailClosed);

// Keeps what happened to a third party's favicon from showing in a later load.
NET_EXPORT BASE_DECLARE_FEATURE(kPageLengthFavicons);

// Keeps FedCM from sending a provider its real cookies before the user asks.
NET_EXPORT BASE_DECLARE_FEATURE(kPageLengthFedCm);

// Restores a third-party frame's state when the user goes back to its page.
NET_EXPORT BASE_DECLARE_FEATURE(kPageLengthFrameRestore);

// Stops third-party requests from writing or reading dynamic HSTS state.
NET_EXPORT BASE_DECLARE_FEATURE(kPageLengthHsts);

// Splits the HTTP authentication cache by NetworkAnonymizationKey.
NET_EXPORT BASE_DECLARE_FEATURE(kPageLengthHttpAuth);

// Gives each page load an HTTP cache in memory.
NET_EXPORT BASE_DECLARE_FEATURE(kPageLengthHttpCache);

// Keeps the blobs of a page load's processes off the disk.
NET_EXPORT BASE_DECLARE_FEATURE(kPageLengthInMemoryBlobs);

// Keeps the registrations and scripts of a page load's service workers in
// memory.
NET_EXPORT BASE_DECLARE_FEATURE(kPageLengthInMemoryServiceWorkers);

// Serves a page load's storage from an in-memory StoragePartition.
NET_EXPORT BASE_DECLARE_FEATURE(kPageLengthInMemoryStorage);

// Stops Blink's memory cache from carrying third parties between documents.
NET_EXPORT BASE_DECLARE_FEATURE(kPageLengthMemoryCache);

// Keys third parties' HTTP cache, sockets and TLS sessions by page load.
NET_EXPORT BASE_DECLARE_FEATURE(kPageLengthNetworkState);

// Turns off the APIs that keep cross-site state of their own.
NET_EXPORT BASE_DECLARE_FEATURE(kPageLengthNoCrossSiteApis);

// Hides from third parties the state that the browser keeps by origin alone.
NET_EXPORT BASE_DECLARE_FEATURE(kPageLengthOriginState);

// Keeps a blank or blob: window in the page load of the third party that made
// it.
NET_EXPORT BASE_DECLARE_FEATURE(kPageLengthPopups);

// Stops a page from prefetching a document as if that were the top level.
NET_EXPORT BASE_DECLARE_FEATURE(kPageLengthPrefetch);

// Makes third parties share processes once many have one of their own.
NET_EXPORT BASE_DECLARE_FEATURE(kPageLengthProcessBudget);

// How many third parties may have a process for a single page load.
NET_EXPORT extern const base::FeatureParam<int> kPageLengthProcessBudgetSize;

// Puts the load key in the SiteInfo of third-party frames.
NET_EXPORT BASE_DECLARE_FEATURE(kPageLengthProcessIsolation);

// Leaves third-party frames out of saved and copied session history.
NET_EXPORT BASE_DECLARE_FEATURE(kPageLengthSessionHistory);

// Closes a page load's HTTP/2 connections when its top-level document dies.
NET_EXPORT BASE_DECLARE_FEATURE(kPageLengthSocketCleanup);

// Lets a storage access grant open a third party's real storage.
NET_EXPORT BASE_DECLARE_FEATURE(kPageLengthStorageAccess);

// Puts the load key in the StorageKey of third-party frames.
NET_EXPORT BASE_DECLARE_FEATURE(kPageLengthStorageKeys);

// Keeps a third party from marking the first party's HTTP cache.
NET_EXPORT BASE_DECLARE_FEATURE(kPageLengthThirdPartyTaint);

// Clears a tab's window.name when the tab goes to another site.
NET_EXPORT BASE_DECLARE_FEATURE(kPageLengthWindowName);

// Gives each request that belongs to no page a connection of its own.
NET_EXPORT BASE_DECLARE_FEATURE(kPageLengthWorkerConnections);

// Gives a page's load key to the requests that its service worker passes on.
NET_EXPORT BASE_DECLARE_FEATURE(kPageLengthWorkerPassThrough);

// Stops a third party's worker from passing for a top-level site.
NET_EXPORT BASE_DECLARE_FEATURE(kPageLengthWorkers);

}  // namespace net::features

#endif  // NET_PAGE_LENGTH_FEATURE_FLAGS_H_
