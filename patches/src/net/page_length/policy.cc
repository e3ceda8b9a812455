// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#include "net/page_length/policy.h"

#include "base/notreached.h"
#include "net/base/schemeful_site.h"
#include "net/base/url_util.h"
#include "net/page_length/feature_flags.h"
#include "url/gurl.h"
#include "url/origin.h"
#include "url/scheme_host_port.h"
#include "url/url_constants.h"

namespace net {

namespace {

url::Origin GetOriginOrPrecursor(const url::Origin& origin) {
  const url::SchemeHostPort& tuple = origin.GetTupleOrPrecursorTupleIfOpaque();
  return origin.opaque() && tuple.IsValid()
             ? url::Origin::Create(tuple.GetURL())
             : origin;
}

}  // namespace

std::optional<ThirdPartyStoragePolicy> ParseThirdPartyStoragePolicy(
    std::string_view name) {
  using enum ThirdPartyStoragePolicy;
  for (ThirdPartyStoragePolicy policy :
       {kPermissive, kBlocking, kSiteKeyed, kPageLength, kSiteLength}) {
    if (name == GetThirdPartyStoragePolicyName(policy)) {
      return policy;
    }
  }
  return std::nullopt;
}

std::string_view GetThirdPartyStoragePolicyName(
    ThirdPartyStoragePolicy policy) {
  switch (policy) {
    case ThirdPartyStoragePolicy::kPermissive:
      return "permissive";
    case ThirdPartyStoragePolicy::kBlocking:
      return "blocking";
    case ThirdPartyStoragePolicy::kSiteKeyed:
      return "site-keyed";
    case ThirdPartyStoragePolicy::kPageLength:
      return "page-length";
    case ThirdPartyStoragePolicy::kSiteLength:
      return "site-length";
  }
  NOTREACHED();
}

ThirdPartyStoragePolicy GetThirdPartyStoragePolicy() {
  if (base::FeatureList::IsEnabled(features::kThirdPartyStorageBlocking)) {
    return ThirdPartyStoragePolicy::kBlocking;
  }
  if (base::FeatureList::IsEnabled(features::kThirdPartyStorageSiteLength)) {
    return ThirdPartyStoragePolicy::kSiteLength;
  }
  if (base::FeatureList::IsEnabled(features::kThirdPartyStorageSiteKeyed)) {
    return ThirdPartyStoragePolicy::kSiteKeyed;
  }
  if (base::FeatureList::IsEnabled(features::kThirdPartyStoragePermissive)) {
    return ThirdPartyStoragePolicy::kPermissive;
  }
  return ThirdPartyStoragePolicy::kPageLength;
}

bool PolicyUsesLoadKeys() {
  const ThirdPartyStoragePolicy policy = GetThirdPartyStoragePolicy();
  return policy == ThirdPartyStoragePolicy::kPageLength ||
         policy == ThirdPartyStoragePolicy::kSiteLength ||
         policy == ThirdPartyStoragePolicy::kBlocking;
}

bool PolicyHonorsStorageAccess() {
  const ThirdPartyStoragePolicy policy = GetThirdPartyStoragePolicy();
  return policy != ThirdPartyStoragePolicy::kBlocking &&
         policy != ThirdPartyStoragePolicy::kSiteKeyed;
}

bool IsThirdPartyProtectionEnabled(const base::Feature& protection) {
  return GetThirdPartyStoragePolicy() != ThirdPartyStoragePolicy::kPermissive &&
         base::FeatureList::IsEnabled(protection);
}

bool IsPageLoadProtectionEnabled(const base::Feature& protection) {
  return PolicyUsesLoadKeys() && base::FeatureList::IsEnabled(protection);
}

bool IsSubjectToStoragePolicy(const url::Origin& origin) {
  const url::SchemeHostPort& tuple = origin.GetTupleOrPrecursorTupleIfOpaque();
  return !tuple.IsValid() || tuple.scheme() == url::kHttpsScheme ||
         tuple.scheme() == url::kHttpScheme ||
         tuple.scheme() == url::kFileScheme;
}

bool IsThirdPartyTo(const url::Origin& origin, const url::Origin& top_origin) {
  return IsSubjectToStoragePolicy(origin) &&
         IsSubjectToStoragePolicy(top_origin) &&
         !SchemefulSite::IsSameSite(GetOriginOrPrecursor(origin),
                                    GetOriginOrPrecursor(top_origin));
}

bool IsThirdPartyTo(const GURL& url, const url::Origin& top_origin) {
  return IsThirdPartyTo(
      url::Origin::Create(
          url.SchemeIsWSOrWSS() ? ChangeWebSocketSchemeToHttpScheme(url) : url),
      top_origin);
}

}  // namespace net
