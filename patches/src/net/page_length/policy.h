// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#ifndef NET_PAGE_LENGTH_POLICY_H_
#define NET_PAGE_LENGTH_POLICY_H_

#include <optional>
#include <string_view>

#include "base/feature_list.h"
#include "net/base/net_export.h"

class GURL;

namespace url {
class Origin;
}

namespace net {

// The switch that chooses a policy by its name.
inline constexpr char kThirdPartyStorageSwitch[] = "third-party-storage";

// What a site may store while it is a third party.
enum class ThirdPartyStoragePolicy {
  // One persistent store, wherever it is embedded.
  kPermissive,
  // Nothing. Writes are silently dropped.
  kBlocking,
  // One persistent store per top-level site.
  kSiteKeyed,
  // One store per load of a top-level document.
  kPageLength,
  // One store per top-level site, for as long as that site has a tab.
  kSiteLength,
};

// Returns the policy that --third-party-storage calls `name`, if there is one.
NET_EXPORT std::optional<ThirdPartyStoragePolicy> ParseThirdPartyStoragePolicy(
    std::string_view name);

// Returns the name that --third-party-storage has for `policy`.
NET_EXPORT std::string_view GetThirdPartyStoragePolicyName(
    ThirdPartyStoragePolicy policy);

// Returns the policy in force. It is the same in every process.
NET_EXPORT ThirdPartyStoragePolicy GetThirdPartyStoragePolicy();

// Returns true under the policies that give pages a load key: page-length,
// site-length and blocking.
NET_EXPORT bool PolicyUsesLoadKeys();

// Returns false under the policies where a storage access grant opens nothing:
// blocking and site-keyed.
NET_EXPORT bool PolicyHonorsStorageAccess();

// Returns true if `protection` is enabled and the policy is any but permissive.
NET_EXPORT bool IsThirdPartyProtectionEnabled(const base::Feature& protection);

// Returns true if `protection` is enabled and the policy uses load keys.
NET_EXPORT bool IsPageLoadProtectionEnabled(const base::Feature& protection);

// Returns false for the origins that no policy touches, either as top level or
// as frames: the browser's own pages, DevTools, extensions and the like.
NET_EXPORT bool IsSubjectToStoragePolicy(const url::Origin& origin);

// Returns true if `origin` is a third party on a page whose top-level document
// has `top_origin`: both are subject to the policy, and their sites differ. An
// opaque origin is judged by its precursor. One that has no precursor is a
// third party to everything but itself.
NET_EXPORT bool IsThirdPartyTo(const url::Origin& origin,
                               const url::Origin& top_origin);

// The same for a request to `url`. A WebSocket URL counts as its HTTP twin.
NET_EXPORT bool IsThirdPartyTo(const GURL& url, const url::Origin& top_origin);

}  // namespace net

#endif  // NET_PAGE_LENGTH_POLICY_H_
